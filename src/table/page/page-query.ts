import { RowType } from "../../shape/row.ts";
import { type Fragment, trusted } from "../../sql/fragment.ts";
import { quoteName, separated, sql } from "../../sql/tag.ts";
import { commas, conditionClause, listClause, rangeClause } from "../builder/clauses.ts";
import { SYNTAXES } from "../dialects.ts";
import { comparable } from "../expression/operand.ts";
import { sortSql } from "../expression/order.ts";
import { about } from "../relation/link.ts";
import { cachedStatement } from "../store/read/cached-statement.ts";
import type { Part } from "../store/read/part.ts";
import { isReadAsText, type Output, remembered, signature } from "../store/read/projection.ts";
import { type ReadPlan, shapeWith } from "../store/read/read-plan.ts";
import type { ScopedTable } from "../store/scoped-table.ts";
import { MARK, type Mark } from "./cursor.ts";
import { rangesBeyond } from "./keyset.ts";
import { markValues } from "./long-cursor.ts";
import { type FieldSort, orderList } from "./total-order.ts";

/** The marks of a row for an order: the list that selects them, and the shape that reads them. */
export interface Marks {
  readonly text: string;
  readonly outputs: readonly Output[];
  readonly shape: RowType;
}

/** How to read the marks for an order. It is the same object each time, so its decoder is reused. */
export function marksOf(scoped: ScopedTable, order: readonly FieldSort[]): Marks {
  const fields = order.map(({ by }) => by);
  return remembered(scoped.info, `${scoped.engine} marks ${signature(fields)}`, () => {
    const { exactly } = SYNTAXES[scoped.db.dialect];
    const outputs = order.map((_, i): Output => [`rowkit.mark${i}`, MARK]);
    const list = fields.map(
      (field, i) => `${exactly(scoped.column(field).text)} as "rowkit.mark${i}"`,
    );
    return { text: list.join(", "), outputs, shape: new RowType(outputs, false) };
  });
}

/** A union is ordered by the positions of its columns: the order, and the columns that it adds. */
function unionOrder(
  { scoped, projection, outputs }: ReadPlan,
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
      known || outputs.length + order.length + added.push(sql`${expression} as ${name}`);
    return sortSql(term, trusted(`${position}`), undefined, type.isNullable);
  });
  return [terms, added];
}

/** The rows that pass `filter`, and lie in any of `ranges`, if there are any. */
function pageText(
  plan: ReadPlan,
  order: readonly FieldSort[],
  list: Fragment,
  filter: Fragment | undefined,
  ranges: readonly Fragment[],
  limit: Fragment,
): Fragment {
  const { scoped } = plan;
  if (ranges.length < 2) {
    const where = conditionClause("where", filter ? [filter, ...ranges] : ranges);
    const end = sql`${listClause("order by", orderList(scoped, order))}${limit}`;
    return sql`select ${list} from ${scoped.table}${where}${end}`;
  }
  const [terms, added] = unionOrder(plan, order);
  const end = sql`${listClause("order by", terms)}${limit}`;
  const source = filter ? trusted(`"rowkit.rows" as ${quoteName(scoped.info.name)}`) : scoped.table;
  const { lazily } = SYNTAXES[scoped.db.dialect];
  const sides = ranges.map((range) =>
    lazily(sql`select ${commas([list, ...added])} from ${source} where ${range}`, end),
  );
  const union = sql`${separated(sides, trusted(" union all "))}${end}`;
  if (!filter) return union;
  // The filter is written once, since D1 has few parameters to spare.
  const needed = new Set([...plan.projection.fields, ...order.map(({ by }) => by)]);
  // A computed field may name any column.
  const columns = plan.computed.length
    ? sql`*`
    : commas([...needed].map((it) => scoped.column(it)));
  const rows = sql`select ${columns} from ${scoped.table} where ${filter}`;
  return sql`with "rowkit.rows" as not materialized (${rows}) ${union}`;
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
): Part {
  const { scoped, projection, computed } = plan;
  const terms = order.map((it) => [it.by.position, it.isDescending, it.nullsFirst, it.isStored]);
  const form = [marks.map((mark) => mark === null), isIncluded, limit, !offset, !conditions.length];
  const key = ` page ${signature(projection.fields)} ${computed.length} ${terms} ${form.join(" ")}`;
  const selected = marksOf(scoped, order);
  const values = [
    conditions.length ? sql.and(...conditions) : undefined,
    rangeClause(limit, offset),
    plan.list,
    ...markValues(scoped, order, marks),
  ];
  const query = cachedStatement(scoped, key, values, ([filter, range, own, ...holes]) => {
    const marked = holes.map((hole, i) => (marks[i] === null ? undefined : hole));
    const ranges = marks.length ? rangesBeyond(scoped, order, marked, isIncluded) : [];
    // SQLite may drop the order of a subquery that has no limit.
    const cut =
      limit === undefined ? trusted(SYNTAXES[scoped.db.dialect].noLimit) : rangeClause(limit);
    const list = commas([computed.length ? own : projection.list, trusted(selected.text)]);
    const end = offset ? (range as Fragment) : cut;
    return pageText(plan, order, list, conditions.length ? filter : undefined, ranges, end);
  }).into(shapeWith(projection.shape, computed));
  // With nothing but parameters in it, the statement is rendered only once.
  const isPlain = !conditions.length && !computed.length;
  return {
    query: isPlain ? query : about(scoped, query),
    outputs: [...plan.outputs, ...selected.outputs],
  };
}
