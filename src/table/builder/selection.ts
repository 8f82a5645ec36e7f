import { isRecord } from "../../arguments/check-options.ts";
import { describe } from "../../arguments/describe.ts";
import { misuse } from "../../error/db-error.ts";
import { ColumnType, type OUTPUT } from "../../shape/column.ts";
import { postgresValues } from "../../shape/decode/postgres-values.ts";
import { readNatural } from "../../shape/decode/untyped.ts";
import { RowType } from "../../shape/row.ts";
import { encodeValue } from "../../sql/compile/encode.ts";
import { cloudflare } from "../../sql/dialects/cloudflare.ts";
import { type Fragment, type Query, Sql, trusted } from "../../sql/fragment.ts";
import { dialectNamed } from "../../sql/render.ts";
import { quoteName, sql } from "../../sql/tag.ts";
import { FieldSql, type SOURCE, SourceSql } from "../define/source.ts";
import { enclosed, typeOf } from "../expression/operand.ts";
import { commas } from "./clauses.ts";

/**
 * What a query returns: one expression, a whole table, or an object of those, to any depth.
 * @internal
 */
export type Selection = Fragment | { readonly [name: string]: Selection };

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
            : unknown)
      | (S extends { readonly [SOURCE]: Outer } ? null : never)
  : { -readonly [Name in keyof S]: Selected<S[Name], Outer> };

/** One column of a result. */
export interface Item {
  /** Its name there, with dots if it is nested. */
  readonly name: string;
  readonly expression: Fragment;
  /** Nullable if an outer join can make it NULL. */
  readonly type: ColumnType;
}

/** A selection's columns, and the shape that reads them. */
export interface Output {
  readonly items: readonly Item[];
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

/** Reads a selection, where the sources named in `outer` may have no match. Throws `misuse`. */
export function outputOf(selection: unknown, outer: readonly string[] = []): Output {
  const items: Item[] = [];
  const read = (part: unknown, path: string, isInRow: boolean): ColumnType | RowType => {
    const name = path || "value";
    const isSource = part instanceof SourceSql;
    if (isSource || (isRecord(part) && Object.keys(part).length)) {
      const fields = Object.entries(isSource ? part.c : part).map(
        ([key, inner]) => [key, read(inner, path ? `${path}.${key}` : key, isSource)] as const,
      );
      return new RowType(fields, isSource && outer.includes(part.name));
    }
    if (!(part instanceof Sql)) {
      const advice = "use a column, a table, a fragment or sql.value(value, type)";
      throw misuse(`Can't select ${describe(part)}${path && ` as ${path}`}: ${advice}`);
    }
    if (Sql.shape(part) && !typeOf(part)) {
      throw misuse(`${name} must be one value: select one expression, or use .into(t.int)`);
    }
    const { codec, isNullable } = typeOf(part) ?? NATURAL;
    const isOuter = part instanceof FieldSql && outer.includes(part.source);
    const type = new ColumnType(codec, isNullable || isOuter);
    items.push({ name, expression: enclosed(part), type });
    // A whole table's row is null or complete, so its fields keep their own types.
    return isInRow ? new ColumnType(codec, isNullable) : type;
  };
  const shape = read(selection, "", false);
  return { items, shape };
}

/** The list after `select` or `returning`. */
export function itemList({ items }: Output): Fragment {
  return commas(
    items.map(({ name, expression }) => sql`${expression} as ${trusted(quoteName(name))}`),
  );
}

/** Whether each of its columns is a field of its own, with none nested. */
export function isFlat({ shape }: Output): boolean {
  return shape instanceof RowType && shape.fields.every(([, type]) => type instanceof ColumnType);
}
