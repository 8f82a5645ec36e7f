// What the builders and operators return, or are. Few users name these, but a declaration file
// that tsc writes for a user's inferred type must be able to.

export type { InsertInto, InsertQuery } from "./builder/insert-into.ts";
export type { Write } from "./builder/returning.ts";
export type { From, Rows } from "./builder/select.ts";
export type { NeedsWhere, Update } from "./builder/update.ts";
export type { Fields } from "./define/source.ts";
export type { Roles } from "./define/table.ts";
export type { Comparison } from "./expression/comparisons.ts";
export type { Combined } from "./expression/condition.ts";
export type { Connective } from "./expression/logic.ts";
export type { Ordering } from "./expression/order.ts";
export type { Search } from "./expression/text-search.ts";
