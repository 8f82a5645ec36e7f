import { FLAG, type OptionRules } from "../arguments/check-options.ts";
import { utf8Length } from "../primitives/utf8-length.ts";
import { DB_OPTIONS } from "../run/database/options.ts";
import { BEGIN_OPTIONS } from "../run/transaction/with-tx.ts";

/** A step that has been committed. */
export interface MigrationProgress {
  /** The migration's id. */
  readonly id: string;
  /** Which of its steps it was. */
  readonly direction: "up" | "down";
  /** Milliseconds, waiting included. */
  readonly duration: number;
}

/**
 * What every call that reads the ledger takes.
 * @internal
 */
export interface LedgerOptions {
  /**
   * On Postgres, the schema that has the ledger and the tables; it is made if it is missing. It is
   * the whole search path of the migrations, unless a list names further schemas after it.
   */
  readonly schema?: string | readonly string[] | undefined;
  /** Stops with `aborted`. A step that is under way is rolled back, if it has a transaction. */
  readonly signal?: AbortSignal | undefined;
}

/** What `migrate` takes. */
export interface MigrateOptions extends LedgerOptions {
  /** The id of the migration that is to be the latest applied one. */
  readonly to?: string | undefined;
  /** Checks and reads all that would run, and writes nothing. */
  readonly dryRun?: boolean | undefined;
  /**
   * Milliseconds to wait for another instance that has SQLite's write lock, or is in a migration
   * with no transaction; 60,000 by default.
   */
  readonly wait?: number | undefined;
  /** Called after each step. If it throws, no further step is taken. */
  readonly onStep?: ((progress: MigrationProgress) => void) | undefined;
}

// Postgres cuts a longer name short, so two tenants could get one schema.
const isSchemaName = (name: unknown): boolean =>
  typeof name === "string" && /^[^\0]+$/.test(name) && utf8Length(name) < 64;

/** The rules for {@linkcode LedgerOptions}. */
export const LEDGER_OPTIONS = {
  schema: [
    (value) => [value].flat().length > 0 && [value].flat().every(isSchemaName),
    "a schema's name, of 1 to 63 bytes, or a list of them",
  ],
  signal: BEGIN_OPTIONS.signal,
} as OptionRules;

/** The rules for {@linkcode MigrateOptions}. */
export const MIGRATE_OPTIONS = {
  to: [(value) => typeof value === "string", "a migration's id"],
  dryRun: FLAG,
  wait: DB_OPTIONS.timeout,
  onStep: [(value) => typeof value === "function", "a function"],
  ...LEDGER_OPTIONS,
} as OptionRules;
