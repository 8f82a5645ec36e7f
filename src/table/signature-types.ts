// What the public signatures are made of. Few users name these, but a declaration file that tsc
// writes for a user's inferred type must be able to.

export type { Comparison } from "./comparisons.ts";
export type { TESTED } from "./condition.ts";
export type { FilterOptions } from "./find-options.ts";
export type { Folded, NestedLevel, Taken, TopLevel } from "./fold.ts";
export type { Flat, Insert, NullableField, Patch, Writable } from "./infer.ts";
export type { InsertInto, InsertQuery } from "./insert-into.ts";
export type { Connective, MaybeCondition } from "./logic.ts";
export type { Naming } from "./naming.ts";
export type { Operand, Untyped } from "./operand.ts";
export type { ORDERED, Ordering, OrderOptions } from "./order.ts";
export type {
  Junction,
  Link,
  ManyOptions,
  NoRelations,
  RELATED,
  RelationOptions,
} from "./relation.ts";
export type { Write } from "./returning.ts";
export type { From, LockOptions, OutputName, Rows } from "./select.ts";
export type { Selected, Selection } from "./selection.ts";
export type { Fields, SOURCE } from "./source.ts";
export type { StoreOptions } from "./store.ts";
export type { Key, Upsert, WithOption } from "./store-interface.ts";
export type { DeleteOptions, UpdateOptions } from "./store-writes.ts";
export type { ROLES, Roles, RowOfColumns } from "./table.ts";
export type { ReferentialAction } from "./table-info.ts";
export type { FieldName, Index, Reference } from "./table-options.ts";
export type { Search, SearchOptions } from "./text-search.ts";
export type { NeedsWhere, Update } from "./update.ts";
export type { UpsertOptions } from "./upsert.ts";
export type { Filter } from "./where.ts";
