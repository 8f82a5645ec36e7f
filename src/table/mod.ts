/**
 * Table declarations, typed builders, stores, relations and pages: a thin layer over fragments.
 *
 * @module
 */

export { fold } from "./builder/fold.ts";
export { insertInto } from "./builder/insert-into.ts";
export { type Select, select } from "./builder/select.ts";
export { deleteFrom, update } from "./builder/update.ts";
export type { InferInsert, InferPatch, InferRow } from "./define/infer.ts";
export type { Field, Source } from "./define/source.ts";
export { type Table, table } from "./define/table.ts";
export type { TableOptions } from "./define/table-options.ts";
export { avg, coalesce, count, countRows, max, min, scalar, sum } from "./expression/aggregates.ts";
export {
  between,
  eq,
  gt,
  gte,
  isIn,
  isNotNull,
  isNull,
  lt,
  lte,
  ne,
} from "./expression/comparisons.ts";
export type { Condition, Test } from "./expression/condition.ts";
export { and, exists, not, optional, or } from "./expression/logic.ts";
export type { Expression } from "./expression/operand.ts";
export { asc, desc, type Order } from "./expression/order.ts";
export { contains, endsWith, like, startsWith } from "./expression/text-search.ts";
export type { Where } from "./expression/where.ts";
export type { NumberedPage } from "./page/numbered-page.ts";
export type { Page } from "./page/page.ts";
export { belongsTo, hasMany, hasOne, manyToMany } from "./relation/relation.ts";
export type { Loaded, Relation, With } from "./relation/relation-types.ts";
export type * from "./signature-types.ts";
export type { ListOptions } from "./store/find-options.ts";
export { store } from "./store/store.ts";
export type { BatchStore, Store, StoreOf } from "./store/store-interface.ts";
