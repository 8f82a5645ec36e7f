import { checkOptions, type OptionRules } from "../../arguments/check-options.ts";
import { traceToCaller } from "../../error/db-error.ts";
import { watched } from "../../run/database/session.ts";
import type { ScopedTable } from "./scoped-table.ts";

const NO_OPTIONS = {};

/** What a store's reading and writing methods stand on. */
export class StoreBase {
  readonly #scoped: ScopedTable;

  constructor(scoped: ScopedTable) {
    this.#scoped = scoped;
  }

  protected get scoped(): ScopedTable {
    return this.#scoped;
  }

  /** Checks a call's options and runs it. It rejects rather than throws. */
  protected call<T>(
    options: object | undefined,
    rules: OptionRules,
    run: (scoped: ScopedTable, options: object) => Promise<T>,
  ): Promise<T> {
    const scoped = this.#scoped;
    try {
      if (options !== undefined) checkOptions(options, rules);
      return watched(scoped.db, run(scoped, options ?? NO_OPTIONS));
    } catch (error) {
      return watched(scoped.db, Promise.reject(traceToCaller(error)));
    }
  }
}
