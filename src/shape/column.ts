import { describe } from "../arguments/describe.ts";
import { DbError, misuse } from "../error/db-error.ts";

/** The two kinds of SQL that rowkit speaks. */
export type DialectName = "sqlite" | "postgres";

/** A value as a driver is given it. Booleans reach only Postgres. */
export type Param = null | string | number | bigint | boolean | Uint8Array;

/** Carries the type that a shape reads. It exists only for the type checker. */
export declare const OUTPUT: unique symbol;

/** A column type: how one value is checked when read, and encoded when written. */
export interface Column<T> {
  /** @internal */
  readonly [OUTPUT]: T;
  /** The same type, which also reads NULL. */
  nullable(): Column<T | null>;
  /** The same type, read from the column with exactly this name. */
  from(column: string): Column<T>;
}

/** What a reader returns for a value that is not of its type. */
export const MISMATCH: unique symbol = Symbol();

/** Checks and converts a value that is not NULL. `oid` is its Postgres type, or 0 on SQLite. */
export type Reader<T = unknown> = (value: unknown, oid: number) => T | typeof MISMATCH;

/** The built-in types, by their names in `t`. */
export type ColumnKind =
  | "int"
  | "bigint"
  | "real"
  | "decimal"
  | "text"
  | "uuid"
  | "enum"
  | "bool"
  | "bytes"
  | "timestamp"
  | "instant"
  | "isoTimestamp"
  | "unixSeconds"
  | "unixMillis"
  | "date"
  | "json"
  | "array";

/** What a column type does. A custom type has the kind, cast and members of its base. */
export interface Codec<T = unknown> {
  readonly kind: ColumnKind;
  /** What its values are, however they are stored. A `time` is a point in time. */
  readonly family:
    | "number"
    | "text"
    | "boolean"
    | "time"
    | "day"
    | "uuid"
    | "bytes"
    | "json"
    | "array";
  /** May throw, to give a reason that has no value in it as a `DbError`. */
  readonly read: Reader<T>;
  /** Encodes a value that is not null; `MISMATCH` if it is not of this type. */
  write(value: unknown, dialect: DialectName): Param | typeof MISMATCH;
  /** What `write` takes, for messages. */
  readonly takes: string;
  /** The Postgres type that it is cast to. An enum has none: the server knows its name. */
  readonly cast?: string | undefined;
  /** A way out, for a value that `read` refused. */
  hint?(value: unknown): string | false;
  /** Of `t.formatted`: ISO text as SQLite stores it. */
  formatTime?(iso: string): string;
  /** The SQL types that a custom type names for its column. */
  readonly sqlType?: Readonly<Partial<Record<DialectName, string>>> | undefined;
  /** An enum's members. */
  readonly members?: readonly string[];
  /** An array's element type. */
  readonly element?: ColumnType;
  /** A custom type's base. */
  readonly base?: ColumnType;
  /** Turns a custom type's value into its base's. */
  toBase?(value: unknown): unknown;
}

/** The one class behind {@linkcode Column}. */
export class ColumnType<T = unknown> implements Column<T> {
  declare readonly [OUTPUT]: T;
  readonly codec: Codec;
  readonly isNullable: boolean;
  /** The name given to `from`. */
  readonly source: string | undefined;
  /** Set if `source` is a table's column, which inside a nested row always has the row's prefix. */
  readonly isOfTable: boolean;
  #nullable: ColumnType<T | null> | undefined;

  constructor(codec: Codec<T>, isNullable = false, source?: string, isOfTable = false) {
    this.codec = codec;
    this.isNullable = isNullable;
    this.source = source;
    this.isOfTable = isOfTable;
  }

  nullable(): Column<T | null> {
    this.#nullable ??= new ColumnType(
      this.codec as Codec<T | null>,
      true,
      this.source,
      this.isOfTable,
    );
    return this.#nullable;
  }

  from(column: string): Column<T> {
    if (typeof column !== "string") throw misuse("from() takes a column's name");
    return new ColumnType(this.codec as Codec<T>, this.isNullable, column);
  }

  /**
   * Encodes a value as this type stores it. `null` is NULL, except for a JSON type that is not
   * nullable. Throws `invalid_input` for a value of another type, and `misuse` for `undefined`
   * or a promise.
   */
  encode(value: unknown, dialect: DialectName): Param {
    const { codec } = this;
    if (value === null && (this.isNullable || codec.kind !== "json")) return null;
    if (value === undefined) throw misuse(`t.${codec.kind} was given undefined: use null for NULL`);
    const param = codec.write(value, dialect);
    if (param !== MISMATCH) return param;
    throw new DbError(
      value instanceof Promise ? "misuse" : "invalid_input",
      `t.${codec.kind} takes ${codec.takes}, not ${describe(value)}`,
    );
  }
}

/** The inside of a column type that a user passed to `where`. Throws `misuse` for anything else. */
export function columnType(column: unknown, where: string): ColumnType {
  if (column instanceof ColumnType) return column;
  throw misuse(`${where} takes a column type such as t.text, not ${describe(column)}`);
}
