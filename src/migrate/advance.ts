import { isDbError, misuse, traceToCaller } from "../error/db-error.ts";
import { Database } from "../run/database.ts";
import { ENGINES } from "../run/engines.ts";
import { DB_OPTIONS, FLAG, type OptionRules } from "../run/options.ts";
import { type Db, sessionOf } from "../run/session.ts";
import { backOff } from "../run/wait.ts";
import { BEGIN_OPTIONS } from "../run/with-tx.ts";
import { createLedger, type Entry, isSameLedger, readLedger } from "./ledger.ts";
import { checkMigrations, type Direction, type Migration } from "./migration.ts";
import { type Plan, planStep, stepFailure } from "./plan-step.ts";
import { runStep } from "./run-step.ts";
import { compare, problemWith, type Standing, type Summed, withChecksums } from "./standing.ts";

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

/** Checks the first two arguments that all the calls take, and runs one on what they stand for. */
export async function withMigrations<T>(
  db: Db,
  migrations: readonly Migration[],
  fn: (db: Database, migrations: Summed[]) => Promise<T>,
): Promise<T> {
  try {
    const session = sessionOf(db);
    if (!(session instanceof Database)) {
      throw misuse(
        "Migrations make their own transactions: give them the database, outside withTx",
      );
    }
    return await fn(session, await withChecksums(checkMigrations(migrations), session.dialect));
  } catch (error) {
    throw traceToCaller(error);
  }
}

/**
 * Takes the steps that `choose` picks, one transaction each, and resolves to the ids of those that
 * were taken here. Whenever another instance has moved the ledger, it chooses again.
 */
export async function advance(
  db: Database,
  migrations: readonly Summed[],
  direction: Direction,
  choose: (standings: readonly Standing[]) => Standing[],
  { dryRun, wait = 60_000, onStep, signal }: MigrateOptions,
): Promise<string[]> {
  const taken: string[] = [];
  const plans = new Map<string, Plan>();
  let entries = await readLedger(db, signal);
  let since = performance.now();
  for (let pauses = 0; ; ) {
    const standings = compare(migrations, entries ?? []);
    const chosen = choose(standings);
    // A newer release's unfinished migration is no concern of code that has nothing to do.
    const concerns = standings.filter(({ migration }) => migration || chosen.length);
    const isRunning = ({ state, changedAt, readAt }: Entry): boolean =>
      /^(applying|reverting)$/.test(state) && +readAt - +changedAt < wait;
    const mayWait = !dryRun && performance.now() - since < wait;
    if (mayWait && concerns.some(({ entry }) => entry && isRunning(entry))) {
      await backOff(4 + pauses++, 1000, signal);
      entries = await readLedger(db, signal);
      continue;
    }
    for (const standing of concerns) {
      const problem = problemWith(standing);
      if (problem) throw problem;
    }
    for (const { id, migration } of chosen) {
      if (!plans.has(id)) plans.set(id, planStep(db, migration as Migration, direction));
    }
    const [next] = chosen;
    if (dryRun) return chosen.map(({ id }) => id);
    if (!next) return taken;
    if (!entries) {
      entries = await createLedger(db, signal);
      continue;
    }
    const { id, entry } = next;
    const { checksum } = next.migration as Summed;
    const move = { id: entry?.id ?? id, checksum, direction, plan: plans.get(id) as Plan };
    const failure = await runStep(db, move, entries, signal);
    if (!failure) {
      taken.push(id);
      onStep?.({ id, direction, duration: performance.now() - since });
      entries = await readLedger(db, signal);
    } else {
      if (isDbError(failure.error, "aborted")) throw failure.error;
      const before: Entry[] = entries;
      entries = await readLedger(db, signal).catch(() => before);
      if (isSameLedger(before, entries ?? [])) {
        const isLocked = isDbError(failure.error, "busy") && ENGINES[db.dialect].failsOnLocks;
        if (isLocked && performance.now() - since < wait) continue;
        throw stepFailure(id, direction, await failure.explain());
      }
    }
    since = performance.now();
  }
}
