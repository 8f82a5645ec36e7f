import { misuse } from "../../error/db-error.ts";
import { isSameSet } from "../../primitives/same-set.ts";
import { ColumnType } from "../../shape/column.ts";
import { type Fragment, Sql, trusted } from "../../sql/fragment.ts";
import { quoteName, sql } from "../../sql/tag.ts";
import { TypedValue } from "../../sql/typed-value.ts";
import {
  expressionsOf,
  type FieldInfo,
  fieldsNamed,
  type IndexInfo,
  plainFields,
  type TableInfo,
} from "../define/table-info.ts";
import type { FieldName } from "../define/table-options.ts";
import type { IndexNameOf, Roles } from "../define/write-types.ts";
import { inlined } from "../expression/inline.ts";
import type { RowValues } from "../store/write/row-values.ts";
import { commas } from "./clauses.ts";

/**
 * Where a row may be in the way: a unique set of fields, or the name of a declared unique index.
 * @internal
 */
export type ConflictOn<Row, R extends Roles> = readonly FieldName<Row>[] | IndexNameOf<R>;

/** What two rows conflict in: all of these fields and expressions, where the condition holds. */
export interface ConflictTarget {
  /** Its index's name, if it has one. */
  readonly name?: string | undefined;
  readonly fields: readonly FieldInfo[];
  readonly expressions: readonly Sql[];
  readonly where: Sql | undefined;
}

const ofFields = (fields: readonly FieldInfo[]): ConflictTarget => ({
  fields,
  expressions: [],
  where: undefined,
});

const ofIndex = (index: IndexInfo): ConflictTarget => ({
  name: index.name,
  fields: plainFields(index),
  expressions: expressionsOf(index),
  where: index.where,
});

/** All that the table declares unique: its key, its unique sets and its unique indexes. */
export function uniqueTargets({ key, unique, indexes }: TableInfo): ConflictTarget[] {
  const sets = key.length ? [key, ...unique] : unique;
  return [...sets.map(ofFields), ...indexes.filter(({ isUnique }) => isUnique).map(ofIndex)];
}

/** Those of them that have no expression, and so are known by their fields. */
export function uniqueSets(table: TableInfo): ConflictTarget[] {
  return uniqueTargets(table).filter(({ expressions }) => !expressions.length);
}

/** The target of these fields. They need not be declared unique, unless their index is partial. */
export function targetOf(table: TableInfo, fields: readonly FieldInfo[]): ConflictTarget {
  const declared = uniqueSets(table).find((set) => isSameSet(set.fields, fields));
  return { ...ofFields(fields), where: declared?.where };
}

/** The target that a user's `on` names. Throws `misuse`. */
export function readTarget(table: TableInfo, on: unknown): ConflictTarget {
  if (typeof on !== "string") return targetOf(table, fieldsNamed(table, on, "on"));
  const named = table.indexes.filter(({ name, isUnique }) => isUnique && name !== undefined);
  const index = named.find(({ name }) => name === on);
  if (index) return ofIndex(index);
  const known = named.map(({ name }) => name).join(", ") || "none";
  throw misuse(
    `on takes a list of fields, or the name of a unique index of ${table.name}, which declares ${known}`,
  );
}

/** `on conflict` and its target. An engine finds an index by its text, so that has no parameters. */
export function onConflict({ fields, expressions, where }: ConflictTarget): Fragment {
  const terms = [
    ...fields.map(({ column }) => trusted(quoteName(column))),
    ...expressions.map((expression) => sql`(${inlined(expression)})`),
  ];
  const target = sql` on conflict (${commas(terms)})`;
  return where ? sql`${target} where ${inlined(where)}` : target;
}

/** That each of the target's expressions is the same for a stored row as for `values`. */
export function sameExpressions(
  table: TableInfo,
  { expressions }: ConflictTarget,
  values: RowValues,
): Fragment[] {
  const cell = ({ column, position, type }: FieldInfo): Fragment => {
    const given = values[position] ?? null;
    const isNullable = type.isNullable || values[position] === undefined;
    const value =
      given instanceof Sql
        ? given
        : new TypedValue(given, new ColumnType(type.codec, isNullable), true);
    return sql`(${value}) as ${trusted(quoteName(column))}`;
  };
  return expressions
    .map(inlined)
    .map(
      (expression) =>
        sql`(${expression}) = (select ${expression} from (select ${commas(table.fields.map(cell))}) as "new")`,
    );
}
