import { DbError, misuse } from "../../error/db-error.ts";
import { type Column, ColumnType, columnType, MISMATCH } from "../column.ts";

/**
 * A column's SQL type on each engine, where it is not that of the base type.
 * @internal
 */
export interface SqlTypes {
  /** On Postgres, `sql.value` casts to it too. */
  readonly sqlType?: { readonly postgres?: string; readonly sqlite?: string } | undefined;
}

/** A name, which may be quoted or have a schema, with any modifiers and array brackets. */
const TYPE_NAME = /^(?:[a-z_]\w*|"[^"\0]+")(?:[\w .]|"[^"\0]+"|\([\w, ]*\)|\[\d*\])*$/i;

function checkSqlType(sqlType: SqlTypes["sqlType"]): void {
  const isType = ([dialect, name]: [string, unknown]): boolean =>
    /^(postgres|sqlite)$/.test(dialect) && typeof name === "string" && TYPE_NAME.test(name);
  if (sqlType === undefined || (sqlType && Object.entries(sqlType).every(isType))) return;
  throw misuse('sqlType takes a type\'s name for each engine, as in { postgres: "vector(3)" }');
}

/** A cast to `varchar(5)` would cut text short in silence, and `char` alone means `char(1)`. */
const withoutModifiers = (type: string): string =>
  type
    .replace(/\s*\([\w, ]*\)/, "")
    .replace(/^char(acter)?(?=\[|$)/i, "bpchar")
    .replace(/^bit(?=\[|$)/i, "varbit");

/**
 * A type of your own, stored as `base`. Neither function sees NULL. If `decode` throws the error
 * is `decode`, and if `encode` throws it is `invalid_input`; what they threw is its `driverError`.
 */
export function custom<Base, T>(
  base: Column<Base>,
  conversion: { decode(stored: NonNullable<Base>): T; encode(value: T): Base } & SqlTypes,
): Column<T | Extract<Base, null>>;
/** The base type, in a column of another SQL type. */
export function custom<Base>(base: Column<Base>, options: Required<SqlTypes>): Column<Base>;
export function custom<Base, T>(
  base: Column<Base>,
  options: { decode?(stored: NonNullable<Base>): T; encode?(value: T): Base } & SqlTypes,
): Column<T> {
  const stored = columnType(base, "t.custom");
  const { codec } = stored;
  const isOnlyNamed = options?.sqlType && !options.decode && !options.encode;
  const same = (value: unknown): never => value as never;
  const conversion = (isOnlyNamed ? { decode: same, encode: same } : options) as Required<
    typeof options
  >;
  if (typeof conversion?.decode !== "function" || typeof conversion.encode !== "function") {
    throw misuse("t.custom takes a base type and { decode, encode }, { sqlType } or all three");
  }
  checkSqlType(options.sqlType);
  const sqlType = options.sqlType ? { ...codec.sqlType, ...options.sqlType } : codec.sqlType;
  const read = (value: unknown, oid: number): T | typeof MISMATCH => {
    const checked = codec.read(value, oid);
    try {
      return checked === MISMATCH ? MISMATCH : conversion.decode(checked as NonNullable<Base>);
    } catch (driverError) {
      throw new DbError("decode", "its decode function threw", { driverError });
    }
  };
  const encode = (value: unknown): Base => {
    try {
      return conversion.encode(value as T);
    } catch (driverError) {
      throw new DbError("invalid_input", "A custom type's encode function threw", { driverError });
    }
  };
  return new ColumnType<T>(
    {
      ...codec,
      base: stored,
      toBase: encode,
      sqlType,
      cast: sqlType?.postgres ? withoutModifiers(sqlType.postgres) : codec.cast,
      read,
      write: (value, dialect) => stored.encode(encode(value), dialect),
    },
    stored.isNullable,
    stored.source,
  );
}
