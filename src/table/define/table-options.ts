import type { Fragment } from "../../sql/fragment.ts";
import type { Order } from "../expression/order.ts";
import type { Naming } from "./naming.ts";
import type { Fields } from "./source.ts";
import type { ReferentialAction } from "./table-info.ts";

/**
 * The names of a row's fields.
 * @internal
 */
export type FieldName<Row> = keyof Row & string;

/**
 * A part of a table's definition, or a function that makes it from the table's columns.
 * @internal
 */
export type FromColumns<Row, T> = T | ((columns: Fields<Row>) => T);

/**
 * An index with more to it than its fields. A field with `-` before it is descending.
 * @internal
 */
export interface Index<Row> {
  /** The fields and expressions that it is on, in order. `desc(…)` descends too. */
  readonly fields: FromColumns<Row, readonly Order<FieldName<Row>>[]>;
  /** Its name in the database and for an upsert. One is made up, unless it has an expression. */
  readonly name?: string;
  /** Whether no two rows may have the same values. */
  readonly unique?: boolean;
  /** Makes it a partial index. */
  readonly where?: FromColumns<Row, Fragment>;
}

/**
 * A foreign key.
 * @internal
 */
export interface Reference<Name extends string> {
  /** The fields that refer. */
  readonly fields: readonly Name[];
  /**
   * The table that they refer to; for this table or a later one, a function that returns it. Its
   * signature is left out, or a table that refers to itself could not be inferred.
   */
  readonly table: Fragment | CallableFunction;
  /** The fields that they refer to; that table's key by default. */
  readonly to?: readonly string[];
  /** What becomes of this row when that one is deleted. */
  readonly onDelete?: ReferentialAction;
  /** What becomes of this row when that one's key changes. */
  readonly onUpdate?: ReferentialAction;
}

/** What {@linkcode table} takes after its fields. */
export interface TableOptions<Row> {
  /** Its schema. With this given, a dot in the table's name is part of that name. */
  readonly schema?: string;
  /** How fields become column names, where `.from()` doesn't say; snake_case by default. */
  readonly naming?: Naming;
  /** The primary key. */
  readonly key?: readonly FieldName<Row>[];
  /** Fields that the database fills in. An insert may leave them out, and no patch sets them. */
  readonly generated?: readonly FieldName<Row>[];
  /**
   * What an insert that leaves a field out stores. rowkit writes a value, or a function's result
   * for each row. A fragment stands for the column's own default, which the database applies.
   */
  readonly defaults?: { readonly [F in keyof Row]?: Row[F] | (() => Row[F]) | Fragment };
  /** Sets of fields in which no two rows are the same. */
  readonly unique?: readonly (readonly FieldName<Row>[])[];
  /** Indexes: each a list of fields, or an {@linkcode Index}. */
  readonly indexes?: readonly (readonly (FieldName<Row> | `-${FieldName<Row>}`)[] | Index<Row>)[];
  /** Check constraints, by name: conditions that no row may make false. */
  readonly checks?: { readonly [name: string]: FromColumns<Row, Fragment> };
  /** Foreign keys. */
  readonly references?: readonly Reference<FieldName<Row>>[];
  /** Fields that no patch may set. */
  readonly createOnly?: readonly FieldName<Row>[];
  /** Fields that no insert may set. */
  readonly updateOnly?: readonly FieldName<Row>[];
  /** A time that is set by an insert. */
  readonly createdAt?: FieldName<Row>;
  /** A time that is set by an insert, and by every update. */
  readonly updatedAt?: FieldName<Row>;
  /** A nullable time that a store's delete sets, to hide the row rather than remove it. */
  readonly softDelete?: FieldName<Row>;
}
