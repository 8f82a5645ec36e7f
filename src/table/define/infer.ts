import type { Infer } from "../../shape/row.ts";
import type { Roles, RolesOf, Table } from "./table.ts";

/**
 * The same fields as one object type, which is how an editor or an error then shows them.
 * @internal
 */
export type Flat<T> = { [F in keyof T]: T[F] } & {};

/** The names of the fields that can hold `null`. */
export type NullableField<Row> = { [F in keyof Row]: null extends Row[F] ? F : never }[keyof Row];

/** A row with some fields optional and some gone. Each may also be an `Extra`. */
export type Writable<Row, Optional, Absent, Extra = never> = Flat<
  { [F in Exclude<keyof Row, Optional | Absent>]: Row[F] | Extra } & {
    [F in Exclude<keyof Row & Optional, Absent>]?: Row[F] | Extra | undefined;
  }
>;

/**
 * What an insert takes. `Given` names further fields that it may leave out.
 * @internal
 */
export type Insert<Row, R extends Roles, Given = never, Extra = never> = Writable<
  Row,
  R["optional"] | NullableField<Row> | Given,
  R["noInsert"],
  Extra
>;

/**
 * What an update takes.
 * @internal
 */
export type Patch<Row, R extends Roles, Extra = never> = {
  [F in Exclude<keyof Row, R["noPatch"]>]?: Row[F] | Extra | undefined;
} & {};

/** A table's row, as in `InferRow<typeof posts>`. */
export type InferRow<T extends Table> = Infer<T["row"]>;

/** What a table's insert takes: a field is optional if it is nullable, or filled in when absent. */
export type InferInsert<T extends Table> = Insert<InferRow<T>, RolesOf<T>>;

/** What a table's update takes: `undefined` leaves a field, and `null` clears it. */
export type InferPatch<T extends Table> = Patch<InferRow<T>, RolesOf<T>>;
