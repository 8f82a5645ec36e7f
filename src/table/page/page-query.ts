import { RowType } from "../../shape/row.ts";
import { type Fragment, type Query, trusted } from "../../sql/fragment.ts";
import { quoteName, separated, sql } from "../../sql/tag.ts";
import { commas, conditionClause, listClause, rangeClause } from "../builder/clauses.ts";
import { SYNTAXES } from "../dialects.ts";
import { comparable } from "../expression/operand.ts";
import { sortSql } from "../expression/order.ts";
import { cachedStatement } from "../store/read/cached-statement.ts";
import { type AnyRow, isReadAsText, signature } from "../store/read/projection.ts";
import type { ReadPlan } from "../store/read/read-plan.ts";
import { MARK, type Mark, paramOf } from "./cursor.ts";
import { rangesBeyond } from "./keyset.ts";
import { type FieldSort, orderList } from "./total-order.ts";

/** The field in which a page's row has its mark for one term of the order. */
export const markName = (term: number): string => `rowkit.mark${term}`;

/** The list and the shape of a plan's fields, with each row's marks beside them. */
function marked(
  { scoped, projection }: ReadPlan,
  order: readonly FieldSort[],
): [Fragment, RowType] {
  const { exactly } = SYNTAXES[scoped.db.dialect];
  const marks = order.map(({ by }, i) => `${exactly(scoped.column(by).text)} as "${markName(i)}"`);
  const types = order.map((_, i) => [markName(i), MARK] as const);
  const shape = new RowType([...projection.shape.fields, ...types], false);
  return [trusted([projection.text, ...marks].join(", ")), shape];
}

/** A union is ordered by the positions of its columns: the order, and the columns that it adds. */
function unionOrder(
  { scoped, projection }: ReadPlan,
  order: readonly FieldSort[],
): [Fragment[], Fragment[]] {
  const added: Fragment[] = [];
  const terms = order.map((term) => {
    const { type } = term.by;
    const column = scoped.column(term.by);
    const expression = comparable(column, term.isStored ? undefined : type);
    const isShown = expression === column && !isReadAsText(scoped, term.by);
    const known = isShown ? projection.fields.indexOf(term.by) + 1 : 0;
    const name = trusted(`"rowkit.step${added.length}"`);
    const position =
      known || projection.fields.length + order.length + added.push(sql`${expression} as ${name}`);
    return sortSql(term, trusted(`${position}`), undefined, type.isNullable);
  });
  return [terms, added];
}

/** The rows that pass `filter`, and lie in any of `ranges`, if there are any. */
function pageText(
  plan: ReadPlan,
  order: readonly FieldSort[],
  filter: Fragment | undefined,
  ranges: readonly Fragment[],
  limit: Fragment,
): Fragment {
  const { scoped } = plan;
  const [list, shape] = marked(plan, order);
  if (ranges.length < 2) {
    const where = conditionClause("where", filter ? [filter, ...ranges] : ranges);
    const end = sql`${listClause("order by", orderList(scoped, order))}${limit}`;
    return sql`select ${list} from ${scoped.table}${where}${end}`.into(shape);
  }
  const [terms, added] = unionOrder(plan, order);
  const end = sql`${listClause("order by", terms)}${limit}`;
  const source = filter ? trusted(`"rowkit.rows" as ${quoteName(scoped.info.name)}`) : scoped.table;
  const { lazily } = SYNTAXES[scoped.db.dialect];
  const sides = ranges.map((range) =>
    lazily(sql`select ${commas([list, ...added])} from ${source} where ${range}`, end),
  );
  const union = sql`${separated(sides, trusted(" union all "))}${end}`;
  if (!filter) return union.into(shape);
  // The filter is written once, since D1 has few parameters to spare.
  const needed = new Set([...plan.projection.fields, ...order.map(({ by }) => by)]);
  const columns = commas([...needed].map((field) => scoped.column(field)));
  const rows = sql`select ${columns} from ${scoped.table} where ${filter}`;
  return sql`with "rowkit.rows" as not materialized (${rows}) ${union}`.into(shape);
}

/** Where a page starts, and how far it goes. */
export interface Extent {
  /** The marks of the row that it starts from, and whether that row is its first. */
  readonly marks: readonly Mark[];
  readonly isIncluded: boolean;
  readonly limit: number | undefined;
  readonly offset: number;
}

/** The query for a page of the rows that meet all `conditions`. */
export function pageQuery(
  plan: ReadPlan,
  order: readonly FieldSort[],
  conditions: readonly Fragment[],
  { marks, isIncluded, limit, offset }: Extent,
): Query<AnyRow> {
  const { scoped, projection } = plan;
  const terms = order.map((it) => [it.by.position, it.isDescending, it.nullsFirst, it.isStored]);
  const form = [marks.map((mark) => mark === null), isIncluded, limit, !offset, !conditions.length];
  const key = ` page ${signature(projection.fields)} ${terms} ${form.join(" ")}`;
  const values = [
    conditions.length ? sql.and(...conditions) : undefined,
    rangeClause(limit, offset),
    ...marks.map((mark) => mark && paramOf(mark)),
  ];
  const query = cachedStatement(scoped, key, values, ([filter, range, ...holes]) => {
    const marked = holes.map((hole, i) => (marks[i] === null ? undefined : hole));
    const ranges = marks.length ? rangesBeyond(scoped, order, marked, isIncluded) : [];
    const end = offset ? (range as Fragment) : rangeClause(limit);
    return pageText(plan, order, conditions.length ? filter : undefined, ranges, end);
  });
  return query as Fragment as Query<AnyRow>;
}
