import { isRecord } from "../../arguments/check-options.ts";
import { describe } from "../../arguments/describe.ts";
import { misuse } from "../../error/db-error.ts";
import { type Fragment, Sql } from "../../sql/fragment.ts";
import { type List, ListSql } from "../../sql/in-args.ts";
import { aboutField } from "../define/encode-field.ts";
import { FieldSql, type SourceSql } from "../define/source.ts";
import { noSuchField } from "../define/table-info.ts";
import { among, compare } from "./comparisons.ts";
import { type Combined, FieldTest, RowTest, type Test } from "./condition.ts";
import type { Operand } from "./operand.ts";

/**
 * What a field of a `where` may hold: a value to equal, a test, or `inArgs(list)`.
 * @internal
 */
export type Filter<T> = Operand<T> | Test<NonNullable<T>> | List<NonNullable<T>>;

/**
 * A filter for each of some fields, or such objects joined by `and`, `or` and `not`.
 * @internal
 */
export type FieldFilters<Row> =
  | { readonly [F in keyof Row]?: Filter<Row[F]> }
  | Combined<readonly (Where<Row> | undefined | false)[], keyof Row>;

/**
 * Which rows are meant: a filter for each of some fields, all of which must hold, or any
 * condition. `null`, `undefined`, a plain object or an array as a filter is `misuse`.
 */
export type Where<Row> = FieldFilters<Row> | Fragment;

/** The condition that a filter puts on its subject, or nothing if it is skipped. */
export function applyFilter(subject: Sql, filter: unknown): Fragment | undefined {
  if (filter instanceof FieldTest) return filter.apply(subject);
  if (filter instanceof ListSql) return among(subject, filter);
  if (!Array.isArray(filter) && !isRecord(filter)) return compare(subject, "=", filter);
  const advice = "use inArgs(list), a test such as gte(10), or eq(value) to compare with it whole";
  const error = misuse(`a filter can't be ${describe(filter)}: ${advice}`);
  throw subject instanceof FieldSql ? aboutField(error, subject.field) : error;
}

/** A source's column. Throws `misuse` if it has no such field. */
function columnNamed(source: SourceSql, name: string): FieldSql {
  const column = source.c[name];
  if (column) return column;
  throw noSuchField(source.name, Object.keys(source.c), name, "where");
}

/** A `where` as the conditions that must all hold. Throws `misuse`. */
export function conditionsOf(source: SourceSql, where: unknown): Fragment[] {
  if (where === undefined) return [];
  if (where instanceof Sql) return [where];
  if (where instanceof RowTest) {
    const condition = where.apply(source);
    return condition ? [condition] : [];
  }
  if (!isRecord(where)) {
    const found = where instanceof FieldTest ? "a test with no field" : describe(where);
    throw misuse(`where takes an object of fields or a condition, not ${found}`);
  }
  const conditions: Fragment[] = [];
  for (const name of Object.keys(where)) {
    const condition = applyFilter(columnNamed(source, name), where[name]);
    if (condition) conditions.push(condition);
  }
  return conditions;
}

/** Whether this names fields, and so is no condition until it is given their table. */
export function needsSource(where: unknown): boolean {
  return where instanceof RowTest || isRecord(where);
}
