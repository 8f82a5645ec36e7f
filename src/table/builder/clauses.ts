import { misuse } from "../../error/db-error.ts";
import { asSql, type Fragment, type Sql, trusted } from "../../sql/fragment.ts";
import { separated, sql } from "../../sql/tag.ts";
import { wholeNumber } from "../define/option-rules.ts";
import type { SourceSql } from "../define/source.ts";
import { byDialect } from "../dialects.ts";
import { conditionsOf, needsSource } from "../expression/where.ts";

/** In place of a clause that is left out. */
export const NOTHING: Sql = /* @__PURE__ */ trusted("");

const COMMA = /* @__PURE__ */ trusted(", ");
const AND = /* @__PURE__ */ trusted(") and (");

/** The parts with commas between them. */
export function commas(parts: Iterable<unknown>): Sql {
  return separated(parts, COMMA);
}

/** A keyword and its list, or nothing if that is empty. */
export function listClause(keyword: string, parts: readonly Fragment[]): Fragment {
  return parts.length ? sql` ${trusted(keyword)} ${commas(parts)}` : NOTHING;
}

/** A keyword and its conditions, or nothing. Each is in parentheses, so no `or` can escape. */
export function conditionClause(keyword: string, conditions: readonly Fragment[]): Fragment {
  return conditions.length ? sql` ${trusted(keyword)} (${separated(conditions, AND)})` : NOTHING;
}

/**
 * A user's conditions, less `undefined` and `false`. An object names fields of `source`. Throws
 * `misuse` for anything else.
 */
export function keptConditions(
  conditions: readonly unknown[],
  where: string,
  source?: SourceSql,
): Fragment[] {
  return conditions.flatMap((each) => {
    if (each === undefined || each === false) return [];
    if (!needsSource(each)) return asSql(each, where);
    if (source) return conditionsOf(source, each);
    const only = "only where() takes an object of fields, after from() of a table or a subquery";
    throw misuse(`${where} takes conditions such as eq(posts.c.id, 1) here: ${only}`);
  });
}

/** The conditions of a write. Throws `misuse` if there are none: that is too often a mistake. */
export function required<T>(conditions: readonly T[], what: string): readonly T[] {
  if (conditions.length) return conditions;
  throw misuse(`${what} has no condition: give it sql\`true\` if all rows are meant`);
}

/**
 * `limit` and `offset`. The limit is written into the text: SQLite prepares a statement again whenever that
 * is bound, and Postgres plans better for seeing it. Throws `invalid_input`.
 */
export function rangeClause(limit: number | undefined, offset?: number): Fragment {
  const most = limit === undefined ? undefined : ` limit ${wholeNumber(limit, "limit")}`;
  if (offset === undefined || !wholeNumber(offset, "offset")) return trusted(most ?? "");
  return byDialect(({ noLimit }) => sql`${trusted(most ?? noLimit)} offset ${offset}`);
}
