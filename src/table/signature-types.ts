// What the builders and operators return, or are. Few users name these, but a declaration file
// that tsc writes for a user's inferred type must be able to.

export type { Comparison } from "./comparisons.ts";
export type { InsertInto, InsertQuery } from "./insert-into.ts";
export type { Connective } from "./logic.ts";
export type { Ordering } from "./order.ts";
export type { Write } from "./returning.ts";
export type { From, Rows } from "./select.ts";
export type { Fields } from "./source.ts";
export type { Roles } from "./table.ts";
export type { Search } from "./text-search.ts";
export type { NeedsWhere, Update } from "./update.ts";
