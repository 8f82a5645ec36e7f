/**
 * Table declarations, typed builders, stores, relations and pages: a thin layer over fragments.
 *
 * @module
 */

export { between, eq, gt, gte, isIn, isNotNull, isNull, lt, lte, ne } from "./comparisons.ts";
export type { Condition, Test } from "./condition.ts";
export type { ListOptions } from "./find-options.ts";
export type { InferInsert, InferPatch, InferRow } from "./infer.ts";
export { and, exists, not, optional, or } from "./logic.ts";
export { asc, desc, type Order } from "./order.ts";
export type { Field, Source } from "./source.ts";
export { type Table, table } from "./table.ts";
export type { TableOptions } from "./table-options.ts";
export { contains, endsWith, like, startsWith } from "./text-search.ts";
export type { Where } from "./where.ts";
