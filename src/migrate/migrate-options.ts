import { DB_OPTIONS, FLAG, type OptionRules } from "../run/options.ts";
import { BEGIN_OPTIONS } from "../run/with-tx.ts";

/** A step that has been committed. */
export interface MigrationProgress {
  /** The migration's id. */
  readonly id: string;
  /** Which of its steps it was. */
  readonly direction: "up" | "down";
  /** Milliseconds, waiting included. */
  readonly duration: number;
}

/** What `migrate` takes. */
export interface MigrateOptions {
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
  /** Stops with `aborted`. The step under way is rolled back, if it has a transaction. */
  readonly signal?: AbortSignal | undefined;
}

/** The rules for {@linkcode MigrateOptions}. */
export const MIGRATE_OPTIONS = {
  to: [(value) => typeof value === "string", "a migration's id"],
  dryRun: FLAG,
  wait: DB_OPTIONS.timeout,
  onStep: [(value) => typeof value === "function", "a function"],
  signal: BEGIN_OPTIONS.signal,
} as OptionRules;
