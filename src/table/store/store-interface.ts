import type { InferRow } from "../define/infer.ts";
import type { Roles, RolesOf, Table } from "../define/table.ts";
import type { StoreReads } from "./read/store-reads.ts";
import type { StoreWrites } from "./write/store-writes.ts";

/**
 * A table's rows on one database or transaction, within a scope. Each method rejects with `misuse`
 * for an unknown field or option, and `invalid_input` for a value of the wrong type.
 */
export interface Store<Row, R extends Roles = Roles, Scoped = never>
  extends StoreReads<Row, R, Scoped, false>,
    StoreWrites<Row, R, Scoped, false> {
  /** The same methods, each of which returns its call for `batch` to run, and throws for bad input. */
  readonly forBatch: BatchStore<Row, R, Scoped>;
}

/** A store's `forBatch`: its methods but `iterate`, as calls that have yet to run. */
export interface BatchStore<Row, R extends Roles = Roles, Scoped = never>
  extends Omit<StoreReads<Row, R, Scoped, true>, "iterate">,
    StoreWrites<Row, R, Scoped, true> {}

/** A table's store, as in `StoreOf<typeof posts>`; `Scoped` names the fields of its scope. */
export type StoreOf<T extends Table, Scoped extends keyof InferRow<T> = never> = Store<
  InferRow<T>,
  RolesOf<T>,
  Scoped
>;
