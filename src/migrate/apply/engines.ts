import type { DialectName } from "../../shape/column.ts";
import type { Fragment } from "../../sql/fragment.ts";
import { sql } from "../../sql/tag.ts";

/** All that differs between the engines, as far as running a migration goes. */
export interface MigrationEngine {
  /** The type of the ledger's time column. */
  readonly timeType: string;
  /** What keeps other writers off the ledger until the transaction ends. */
  lockLedger(table: Fragment): Fragment[];
  /** Whether tables are in schemas, which a search path chooses from. */
  readonly hasSchemas: boolean;
  /** An expression that fails its statement, with this text in the engine's message. */
  raise(text: Fragment): Fragment;
  /** Whether dropping a table first deletes its rows, which sets off its children's actions. */
  readonly dropDeletesRows: boolean;
}

/** The engine behind each dialect. */
export const MIGRATION_ENGINES: Readonly<Record<DialectName, MigrationEngine>> = {
  sqlite: {
    timeType: "text",
    // A transaction that writes has the whole database to itself.
    lockLedger: () => [],
    hasSchemas: false,
    // `raise` is for triggers alone, but a JSON path that is malformed is quoted in its error.
    raise: (text) => sql`json_extract('{}', ${text})`,
    dropDeletesRows: true,
  },
  postgres: {
    timeType: "timestamptz",
    // Readers pass this lock, and unlike a session's advisory lock it is safe behind a pooler.
    lockLedger: (table) => [sql`lock table ${table} in exclusive mode`],
    hasSchemas: true,
    raise: (text) => sql`cast(${text} as integer)`,
    dropDeletesRows: false,
  },
};
