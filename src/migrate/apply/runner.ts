import { isDbError } from "../../error/db-error.ts";
import { backOff } from "../../run/connection/wait.ts";
import type { Database } from "../../run/database/database.ts";
import { ENGINES } from "../../run/transaction/engines.ts";
import {
  type ChecksummedMigration,
  compareLedger,
  problemWith,
  type Standing,
} from "../ledger/compare-ledger.ts";
import { type Entry, isSameLedger, Ledger } from "../ledger/ledger.ts";
import type { MigrateOptions } from "../migrate-options.ts";
import { type Direction, migrationError } from "../migration.ts";
import { planStep, stepFailure } from "./plan-step.ts";
import { type PlannedStep, runStep } from "./run-step.ts";
import { checkSearchPath, inSchema } from "./search-path.ts";

const ALREADY_THERE = /already exists|duplicate column name/;
const ADOPT_ADVICE =
  ". The database had no ledger of rowkit's. If it has its schema already, run rowkit migrate adopt, or rowkit migrate mark --through <id>";

/** Applies or reverts migrations, beside other instances that may be doing the same. */
export class MigrationRunner {
  readonly #db: Database;
  readonly #ledger: Ledger;
  readonly #direction: Direction;
  readonly #options: MigrateOptions;
  readonly #wait: number;
  readonly #taken: string[] = [];
  /** The ledger as last known; nothing if there is none. */
  #entries: Entry[] | undefined;
  /** When the ledger was last seen to change. */
  #since = performance.now();

  constructor(db: Database, direction: Direction, options: MigrateOptions) {
    this.#db = db;
    this.#ledger = new Ledger(db, options.schema);
    this.#direction = direction;
    this.#options = options;
    this.#wait = options.dryRun ? 0 : (options.wait ?? 60_000);
  }

  get #mayWait(): boolean {
    return performance.now() - this.#since < this.#wait;
  }

  /** Another instance's migration can hold SQLite's lock for longer than one statement waits. */
  #isWorthRetry(error: unknown): boolean {
    return isDbError(error, "busy") && ENGINES[this.#db.dialect].failsOnLocks && this.#mayWait;
  }

  /** Reads the ledger again, and resolves to whether it has changed. */
  async #reread(how: "read" | "create" = "read"): Promise<boolean> {
    const before = this.#entries ?? [];
    try {
      this.#entries = await this.#ledger[how](this.#options.signal);
    } catch (error) {
      if (this.#isWorthRetry(error)) return this.#reread(how);
      throw error;
    }
    if (isSameLedger(before, this.#entries ?? [])) return false;
    this.#since = performance.now();
    return true;
  }

  /** Resolves to false if the step is to be chosen again, because another instance was in the way. */
  async #take(step: PlannedStep, { id }: Standing): Promise<boolean> {
    const { direction, checksum } = step;
    if (this.#taken.includes(id)) {
      throw migrationError(
        id,
        "has just run, but the ledger no longer says so: does it change that?",
      );
    }
    const entries = this.#entries ?? [];
    const failure = await runStep(this.#ledger, step, entries, this.#options.signal);
    if (failure) {
      if (isDbError(failure.error, "aborted")) throw failure.error;
      const hasChanged = await this.#reread().catch(() => false);
      if (hasChanged || this.#isWorthRetry(failure.error)) return false;
      const error = stepFailure(id, direction, await failure.explain());
      const wasUnmanaged = direction === "up" && entries.length === this.#taken.length;
      if (wasUnmanaged && ALREADY_THERE.test(error.message)) error.message += ADOPT_ADVICE;
      throw error;
    }
    // Only the ledger's end ever changes, and the next step's claim checks this guess.
    const now = new Date();
    const entry: Entry = { id, checksum, state: "applied", changedAt: now, readAt: now };
    this.#entries = direction === "up" ? [...entries, entry] : entries.slice(0, -1);
    this.#taken.push(id);
    this.#options.onStep?.({ id, direction, duration: performance.now() - this.#since });
    this.#since = performance.now();
    return true;
  }

  #isRunning({ state, changedAt, readAt }: Entry): boolean {
    return /^(applying|reverting)$/.test(state) && +readAt - +changedAt < this.#wait;
  }

  /**
   * Takes the steps that `choose` picks, one transaction each, and resolves to the ids of those
   * that were taken here. Whenever another instance has changed the ledger, it chooses again.
   */
  async run(
    migrations: readonly ChecksummedMigration[],
    choose: (standings: readonly Standing[]) => Standing[],
  ): Promise<string[]> {
    const direction = this.#direction;
    await this.#reread();
    checkSearchPath(migrations, this.#entries);
    for (let pauses = 0; ; ) {
      const standings = compareLedger(migrations, this.#entries ?? []);
      const chosen = choose(standings);
      // A newer release's unfinished migration is no concern of code that has nothing to do.
      const concerns = standings.filter(({ migration }) => migration || chosen.length);
      if (this.#mayWait && concerns.some(({ entry }) => entry && this.#isRunning(entry))) {
        await backOff(4 + pauses++, 1000, this.#options.signal);
        await this.#reread();
        continue;
      }
      const problem = concerns.map(problemWith).find(Boolean);
      if (problem) throw problem;
      const steps = chosen.map(({ id, entry, migration }): PlannedStep => {
        const { checksum, refusal, downRefusal } = migration as ChecksummedMigration;
        const reason = direction === "up" ? refusal : downRefusal;
        if (reason) throw migrationError(id, reason);
        const own = planStep(this.#db, migration as ChecksummedMigration, direction);
        return { id: entry?.id ?? id, checksum, direction, plan: inSchema(own, this.#ledger, id) };
      });
      if (this.#options.dryRun) return chosen.map(({ id }) => id);
      if (steps.length && !this.#entries && (await this.#reread("create"))) continue;
      let done = 0;
      for (const step of steps) {
        if (!(await this.#take(step, chosen[done] as Standing))) break;
        done++;
      }
      if (done === steps.length) return this.#taken;
    }
  }
}
