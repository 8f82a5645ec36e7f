import { type Fragment, trusted } from "../../sql/fragment.ts";
import { sql } from "../../sql/tag.ts";
import { commas } from "../builder/clauses.ts";
import { SYNTAXES } from "../dialects.ts";
import { comparable } from "../expression/operand.ts";
import type { ScopedTable } from "../store/scoped-table.ts";
import type { FieldSort } from "./total-order.ts";

/** One term of an order, beside the value that the marked row has for it. */
interface Bound {
  readonly sort: FieldSort;
  readonly column: Fragment;
  /** Absent for NULL. */
  readonly value: Fragment | undefined;
}

const operator = ({ isDescending }: FieldSort, orEqual: boolean): Fragment =>
  trusted((isDescending ? "<" : ">") + (orEqual ? "=" : ""));

/** The ranges of one column that come after its value, or from it on. */
function beyond({ sort, column, value }: Bound, orEqual: boolean): Fragment[] {
  const isNull = sql`${column} is null`;
  if (!value)
    return [...(orEqual ? [isNull] : []), ...(sort.nullsFirst ? [sql`${column} is not null`] : [])];
  const further = sql`${column} ${operator(sort, orEqual)} ${value}`;
  return sort.by.type.isNullable && !sort.nullsFirst ? [further, isNull] : [further];
}

/** The ranges that lie beyond a row: those that tie with it in the first column, then the rest. */
function ranges([first, ...rest]: readonly Bound[], isIncluded: boolean): Fragment[] {
  if (!first) return [];
  if (!rest.length) return beyond(first, isIncluded);
  const ties = first.value ? sql`${first.column} = ${first.value}` : sql`${first.column} is null`;
  const later = ranges(rest, isIncluded);
  return [...(later.length ? [sql`${ties} and ${sql.or(...later)}`] : []), ...beyond(first, false)];
}

/**
 * Conditions that together match the rows beyond the one with these `values` (absent for NULL),
 * and it too if `isIncluded`. No row matches two. There are at most three, and an index can
 * seek to the start of each, as it could not if they were joined by `or`.
 */
export function rangesBeyond(
  scoped: ScopedTable,
  order: readonly FieldSort[],
  values: readonly (Fragment | undefined)[],
  isIncluded: boolean,
): Fragment[] {
  const { opaque, seeksByRow } = SYNTAXES[scoped.db.dialect];
  const bounds = order.map((sort, i): Bound => {
    const type = sort.isStored ? undefined : sort.by.type;
    const value = values[i] && comparable(opaque(values[i]), type);
    return { sort, column: comparable(scoped.column(sort.by), type), value };
  });
  const [first, ...rest] = bounds as [Bound, ...Bound[]];
  const isAlike = ({ sort }: Bound): boolean =>
    sort.isDescending === first.sort.isDescending && !sort.by.type.isNullable;
  if (!seeksByRow || !first.value || !rest.every(isAlike)) return ranges(bounds, isIncluded);
  const [columns, marked] = [bounds.map((it) => it.column), bounds.map((it) => it.value)];
  const [, ...nulls] = beyond(first, false);
  return [
    sql`(${commas(columns)}) ${operator(first.sort, isIncluded)} (${commas(marked)})`,
    ...nulls,
  ];
}
