import type { Infer } from "../../shape/row.ts";
import type { RolesOf, Table } from "./table.ts";
import type { Insert, Patch } from "./write-types.ts";

/** A table's row, as in `InferRow<typeof posts>`. */
export type InferRow<T extends Table> = Infer<T["row"]>;

/** What a table's insert takes: a field is optional if it is nullable, or filled in when absent. */
export type InferInsert<T extends Table> = Insert<InferRow<T>, RolesOf<T>>;

/** What a table's update takes: `undefined` leaves a field, and `null` clears it. */
export type InferPatch<T extends Table> = Patch<InferRow<T>, RolesOf<T>>;
