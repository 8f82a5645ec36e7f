/**
 * Table declarations, typed builders, stores, relations and pages: a thin layer over fragments.
 *
 * @module
 */

export { avg, coalesce, count, countRows, max, min, scalar, sum } from "./aggregates.ts";
export { between, eq, gt, gte, isIn, isNotNull, isNull, lt, lte, ne } from "./comparisons.ts";
export type { Condition, Test } from "./condition.ts";
export type { ListOptions } from "./find-options.ts";
export { fold } from "./fold.ts";
export type { InferInsert, InferPatch, InferRow } from "./infer.ts";
export { insertInto } from "./insert-into.ts";
export { and, exists, not, optional, or } from "./logic.ts";
export type { Expression } from "./operand.ts";
export { asc, desc, type Order } from "./order.ts";
export type { Page } from "./page.ts";
export {
  belongsTo,
  hasMany,
  hasOne,
  type Loaded,
  manyToMany,
  type Relation,
  type With,
} from "./relation.ts";
export { type Select, select } from "./select.ts";
export type * from "./signature-types.ts";
export type { Field, Source } from "./source.ts";
export { store } from "./store.ts";
export type { Store, StoreOf } from "./store-interface.ts";
export type { NumberedPage } from "./store-reads.ts";
export { type Table, table } from "./table.ts";
export type { TableOptions } from "./table-options.ts";
export { contains, endsWith, like, startsWith } from "./text-search.ts";
export { deleteFrom, update } from "./update.ts";
export type { Where } from "./where.ts";
