import { checkOptions, type OptionRules } from "../../arguments/check-options.ts";
import { misuse, traceToCaller } from "../../error/db-error.ts";
import type { RunOptions } from "../../run/database/options.ts";
import { watched } from "../../run/database/session.ts";
import type { ScopedTable } from "./scoped-table.ts";
import { PendingStoreCall, runCall, type StoreCall } from "./store-call.ts";

const NO_OPTIONS = {};

/** What a store's reading and writing methods stand on. */
export class StoreBase {
  readonly #scoped: ScopedTable;
  readonly #isForBatch: boolean;

  constructor(scoped: ScopedTable, isForBatch = false) {
    this.#scoped = scoped;
    this.#isForBatch = isForBatch;
  }

  /** The table, for a method that makes many calls. Throws `misuse` under `forBatch`. */
  protected unbatched(method: string): ScopedTable {
    if (this.#isForBatch) throw misuse(`${method} makes many calls, so it can't go in a batch`);
    return this.#scoped;
  }

  get forBatch(): this {
    return new (this.constructor as typeof StoreBase)(this.#scoped, true) as this;
  }

  /**
   * Checks a call's options and runs it, rejecting rather than throwing. Under `forBatch` it only
   * returns the call.
   */
  protected call<T>(
    options: RunOptions | undefined,
    rules: OptionRules,
    plan: (scoped: ScopedTable, options: object) => StoreCall<T>,
  ): Promise<T> {
    const scoped = this.#scoped;
    const { db } = scoped;
    try {
      if (options !== undefined) checkOptions(options, rules);
      const call = plan(scoped, options ?? NO_OPTIONS);
      if (!this.#isForBatch) return watched(db, runCall(db, call, options?.signal));
      if (options?.signal) throw misuse("A call in a batch takes no signal: give that to batch");
      return new PendingStoreCall(db, call) as never;
    } catch (error) {
      if (this.#isForBatch) throw error;
      return watched(db, Promise.reject(traceToCaller(error)));
    }
  }
}
