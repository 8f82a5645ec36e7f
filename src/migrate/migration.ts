import { checkOptions, FLAG, type OptionRules } from "../arguments/check-options.ts";
import { describe } from "../arguments/describe.ts";
import { DbError, type DbErrorDetails, misuse } from "../error/db-error.ts";
import type { Tx } from "../run/database/session.ts";
import type { DialectName } from "../shape/column.ts";
import { sortById, sortKey } from "./migration-id.ts";

/**
 * SQL text; SQL text for each dialect; or a function of the transaction, which has no checksum
 * and needs a driver with interactive transactions.
 */
export type MigrationStep =
  | string
  | { readonly sqlite?: string | undefined; readonly postgres?: string | undefined }
  | ((tx: Tx) => unknown);

/** One change of a database. */
export interface Migration {
  /** Its name in the ledger. Migrations run in the natural order of their ids: 2 before 10. */
  readonly id: string;
  /** What makes the change. */
  readonly up: MigrationStep;
  /** What undoes it. */
  readonly down?: MigrationStep | undefined;
  /**
   * `false` runs its SQL with no transaction, as `create index concurrently` needs. The comment
   * `-- rowkit: no-transaction` does the same for one text.
   */
  readonly transaction?: boolean | undefined;
}

/** Which way a migration is run. */
export type Direction = "up" | "down";

/** An error that names its migration. `problem` goes on from the name. */
export function migrationError(id: string, problem: string, details?: DbErrorDetails): DbError {
  return new DbError("migration", `Migration ${id} ${problem}`, details);
}

/** A step's SQL for a dialect, its function, or nothing if it has neither. */
export function variantOf(
  step: MigrationStep | undefined,
  dialect: DialectName,
): string | ((tx: Tx) => unknown) | undefined {
  return typeof step === "object" ? step[dialect] : step;
}

function isStep(step: unknown): boolean {
  if (typeof step !== "object" || !step) return /^(string|function)$/.test(typeof step);
  const texts = Object.entries(step).filter(([, text]) => text !== undefined);
  const isText = ([name, text]: [string, unknown]): boolean =>
    /^(sqlite|postgres)$/.test(name) && typeof text === "string";
  return texts.length > 0 && texts.every(isText);
}

const STEP: OptionRules[string] = [isStep, "SQL as a string, { sqlite, postgres } or a function"];
const RULES: OptionRules = { id: [() => true, ""], up: STEP, down: STEP, transaction: FLAG };

function checkMigration(migration: Migration, index: number): void {
  const id: unknown = migration?.id;
  if (typeof id !== "string" || !/^[^\p{Cc}\p{Cs}]{1,255}$/u.test(id)) {
    throw misuse(`The migration at index ${index} needs an id: text of 1 to 255 characters`);
  }
  try {
    checkOptions({ ...migration, up: migration.up ?? null }, RULES);
  } catch (error) {
    throw misuse(`Migration ${id}: ${(error as DbError).message}`);
  }
  const hasFunction = [migration.up, migration.down].some((step) => typeof step === "function");
  if (migration.transaction === false && hasFunction) {
    throw misuse(`Migration ${id}: a function always runs in a transaction; only SQL can opt out`);
  }
}

/** The migrations in order. Throws `misuse` for a malformed one, `migration` for a duplicate id. */
export function checkMigrations(migrations: readonly Migration[]): Migration[] {
  if (!Array.isArray(migrations)) {
    const advice = migrations instanceof Promise ? "an await is missing" : "see readMigrations";
    throw misuse(`The migrations must be an array, not ${describe(migrations)}: ${advice}`);
  }
  const seen = new Map<string, string>();
  for (const [index, migration] of migrations.entries()) {
    checkMigration(migration, index);
    const twin = seen.get(sortKey(migration.id));
    if (twin) throw migrationError(migration.id, `is a duplicate of ${twin}: rename one of them`);
    seen.set(sortKey(migration.id), migration.id);
  }
  return sortById(migrations);
}
