import { isRecord } from "../../arguments/check-options.ts";
import { describe } from "../../arguments/describe.ts";
import { misuse } from "../../error/db-error.ts";
import { type Column, ColumnType, type OUTPUT } from "../../shape/column.ts";
import { bigint, bool, int, real } from "../../shape/columns/numbers.ts";
import { bytes, text } from "../../shape/columns/text.ts";
import { instant, timestamp } from "../../shape/columns/times.ts";
import { postgresValues } from "../../shape/decode/postgres-values.ts";
import { readNatural } from "../../shape/decode/untyped.ts";
import { isInstant } from "../../shape/formats/time-text.ts";
import { RowType } from "../../shape/row.ts";
import { encodeValue, type Value } from "../../sql/compile/encode.ts";
import { cloudflare } from "../../sql/dialects/cloudflare.ts";
import { type Fragment, type Query, Sql, trusted } from "../../sql/fragment.ts";
import { dialectNamed } from "../../sql/render.ts";
import { quoteName, sql } from "../../sql/tag.ts";
import { type SqlValue, TypedValue } from "../../sql/typed-value.ts";
import { FieldSql, type SOURCE, SourceSql } from "../define/source.ts";
import { enclosed, typeOf } from "../expression/operand.ts";
import { commas } from "./clauses.ts";

/**
 * What a query returns: one expression, a whole table, or an object of those and of constants, to
 * any depth.
 * @internal
 */
export type Selection = Fragment | { readonly [name: string]: Selection | Value };

/**
 * The row that a selection reads, where the sources named `Outer` may have had no match.
 * @internal
 */
export type Selected<S, Outer = never> = S extends Fragment
  ?
      | (S extends Query<infer T>
          ? T
          : S extends { readonly row: { readonly [OUTPUT]: infer Row } }
            ? Row
            : S extends SqlValue<infer T>
              ? T
              : unknown)
      | (S extends { readonly [SOURCE]: Outer } ? null : never)
  : S extends Value
    ? Widened<S>
    : { -readonly [Name in keyof S]: Selected<S[Name], Outer> };

/**
 * A constant's type, wide enough for what the other side of a union has in its place.
 * @internal
 */
export type Widened<V> = V extends string
  ? string
  : V extends number
    ? number
    : V extends boolean
      ? boolean
      : V extends bigint
        ? bigint
        : V extends Uint8Array
          ? Uint8Array
          : V;

/**
 * The names of a selection's columns, such as `"author.name"`.
 * @internal
 */
export type ColumnName<S> = S extends { readonly c: infer Fields } & Fragment
  ? keyof Fields & string
  : S extends Fragment
    ? "value"
    : string extends keyof S
      ? string
      : { [Name in keyof S & string]: NameAt<Name, S[Name]> }[keyof S & string];

/** @internal */
export type NameAt<Name extends string, Part> = Part extends { readonly c: unknown } & Fragment
  ? `${Name}.${ColumnName<Part>}`
  : Part extends Fragment | Value
    ? Name
    : `${Name}.${ColumnName<Part>}`;

/** One column of a result. */
export interface OutputItem {
  /** Its name there, with dots if it is nested. */
  readonly name: string;
  readonly expression: Fragment;
  /** Nullable if an outer join can make it NULL. */
  readonly type: ColumnType;
}

/** A selection's columns, and the shape that reads them. */
export interface SelectOutput {
  readonly items: readonly OutputItem[];
  readonly shape: ColumnType | RowType;
}

/** The type of a fragment that has none: its values are as in a row with no shape. */
const NATURAL = /* @__PURE__ */ new ColumnType(
  {
    kind: "text",
    family: "text",
    takes: "a value",
    read: (value, oid) =>
      oid ? postgresValues.natural(value, oid) : readNatural(cloudflare.values.natural(value, oid)),
    write: (value, name) => encodeValue(value, { dialect: dialectNamed(name), dates: undefined }),
  },
  true,
);

/** The type that a constant is bound as. Nothing for `null`, or for what is no constant. */
function constantType(value: unknown): Column<unknown> | undefined {
  if (typeof value === "string") return text;
  if (typeof value === "number") return Number.isSafeInteger(value) ? int : real;
  if (typeof value === "boolean") return bool;
  if (typeof value === "bigint") return bigint;
  if (value instanceof Date) return timestamp;
  if (value instanceof Uint8Array) return bytes;
  return isInstant(value) ? instant : undefined;
}

/** Whether a field of a selection is a plain value. */
export function isConstant(part: unknown): boolean {
  return part === null || constantType(part) !== undefined;
}

function constant(value: unknown): Fragment {
  const type = constantType(value);
  if (!type) return sql`null`;
  const bound = sql.value(value, type);
  // Beside a whole number, the other side of a union may have a fraction.
  return type === int ? bound.into(real) : bound;
}

/** Reads a selection, where the sources named in `outer` may have no match. Throws `misuse`. */
export function outputOf(selection: unknown, outer: readonly string[] = []): SelectOutput {
  const items: OutputItem[] = [];
  const read = (given: unknown, path: string, isInRow: boolean): ColumnType | RowType => {
    // A bare select("title") is more likely meant as a column than as a constant.
    const part = path && isConstant(given) ? constant(given) : given;
    const name = path || "value";
    const isSource = part instanceof SourceSql;
    if (isSource || (isRecord(part) && Object.keys(part).length)) {
      const fields = Object.entries(isSource ? part.c : part).map(
        ([key, inner]) => [key, read(inner, path ? `${path}.${key}` : key, isSource)] as const,
      );
      return new RowType(fields, isSource && outer.includes(part.name));
    }
    if (!(part instanceof Sql)) {
      const advice =
        "use a column, a table, a fragment, sql.value(value, type), or a constant in an object";
      throw misuse(`Can't select ${describe(part)}${path && ` as ${path}`}: ${advice}`);
    }
    if (Sql.shape(part) && !typeOf(part)) {
      throw misuse(`${name} must be one value: select one expression, or use .into(t.int)`);
    }
    const { codec, isNullable } = typeOf(part) ?? NATURAL;
    const isOuter = part instanceof FieldSql && outer.includes(part.source);
    const isNull = part instanceof TypedValue && TypedValue.value(part) === null;
    const type = new ColumnType(codec, isNullable || isOuter || isNull);
    items.push({ name, expression: enclosed(part), type });
    // A whole table's row is null or complete, so its fields keep their own types.
    return isInRow ? new ColumnType(codec, isNullable) : type;
  };
  const shape = read(selection, "", false);
  return { items, shape };
}

/** The list after `select` or `returning`. */
export function itemList({ items }: SelectOutput): Fragment {
  return commas(
    items.map(({ name, expression }) => sql`${expression} as ${trusted(quoteName(name))}`),
  );
}

/** Whether each of its columns is a field of its own, with none nested. */
export function isFlat({ shape }: SelectOutput): boolean {
  return shape instanceof RowType && shape.fields.every(([, type]) => type instanceof ColumnType);
}
