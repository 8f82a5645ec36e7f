import { checkOptions } from "../arguments/check-options.ts";
import type { Db } from "../run/database/session.ts";
import { checkSearchPath } from "./apply/search-path.ts";
import { withMigrations } from "./apply/with-migrations.ts";
import { compareLedger, type MigrationState, problemWith } from "./ledger/compare-ledger.ts";
import { Ledger } from "./ledger/ledger.ts";
import { LEDGER_OPTIONS, type LedgerOptions } from "./migrate-options.ts";
import type { Migration } from "./migration.ts";

/** Where one migration stands. */
export interface MigrationStatus {
  /** The migration's id. */
  readonly id: string;
  /** How the code and the ledger compare. */
  readonly state: MigrationState;
  /** When its row in the ledger was last written, if it has one. */
  readonly changedAt: Date | undefined;
  /** What is wrong and what to do about it, in the states that stop `migrate`. */
  readonly problem: string | undefined;
}

/**
 * Every migration of the code or the ledger, in order, by one query that writes nothing. Rejects
 * with `migration` only for a duplicate id or a ledger of another format.
 */
export function migrationStatus(
  db: Db,
  migrations: readonly Migration[],
  options: LedgerOptions = {},
): Promise<MigrationStatus[]> {
  return withMigrations(db, migrations, async (database, all) => {
    checkOptions(options, LEDGER_OPTIONS);
    const entries = await new Ledger(database, options.schema).read(options.signal);
    checkSearchPath(all, entries);
    return compareLedger(all, entries ?? []).map((standing) => ({
      id: standing.id,
      state: standing.state,
      changedAt: standing.entry?.changedAt,
      problem: problemWith(standing)?.message,
    }));
  });
}
