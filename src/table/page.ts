import { DbError, misuse } from "../error/db-error.ts";
import { scanAll } from "../run/scan.ts";
import { RowType } from "../shape/row.ts";
import { type Fragment, type Query, trusted } from "../sql/fragment.ts";
import { quoteName, separated, sql } from "../sql/tag.ts";
import { conditionClause, listClause, rangeClause } from "./clauses.ts";
import { MARK, type Mark, type Position, readCursor, writeCursor } from "./cursor.ts";
import { SPELLINGS } from "./dialects.ts";
import type { ListOptions } from "./find-options.ts";
import { rangesBeyond } from "./keyset.ts";
import { complete } from "./load-relations.ts";
import { wholeNumber } from "./option-rules.ts";
import { type AnyRow, projectionOf, remembered, signature } from "./projection.ts";
import { planRead, type ReadPlan, type Shaping } from "./read-plan.ts";
import { keyOf } from "./table-info.ts";
import { FieldSort, orderList, totalOrder } from "./table-order.ts";
import type { View } from "./view.ts";

/** Some rows, and the cursors of their neighbours. */
export interface Page<Row> {
  /** In the order that was asked for, whichever way one came. */
  readonly rows: Row[];
  /** The `after` of the next page; `undefined` at the end. */
  readonly next: string | undefined;
  /** The `before` of the previous page; `undefined` at the start. */
  readonly prev: string | undefined;
}

/** What `find`, `page` and `iterate` take, with its types forgotten. */
export type Listing = ListOptions<AnyRow> & Shaping;

/** How many rows a page has when nothing says. */
export const PAGE_SIZE = 20;

const markName = (step: number): string => `rowkit.mark${step}`;

function keysetOrder(view: View, orderBy: Listing["orderBy"]): FieldSort[] {
  keyOf(view.info, "A keyset page");
  const steps = totalOrder(view, orderBy);
  if (steps.every((step) => step instanceof FieldSort)) return steps;
  throw misuse(`A keyset page is ordered by fields of ${view.info.name}: else use numberedPage`);
}

/** All that must be the same for a cursor to mean the same place. It is part of the format. */
function describeOrder({ db, info }: View, order: readonly FieldSort[]): string {
  const steps = order.map(({ by, isDescending, nullsFirst }) => {
    const nulls = by.type.isNullable ? ` nulls ${nullsFirst ? "first" : "last"}` : "";
    return `${quoteName(by.column)} ${isDescending ? "desc" : "asc"}${nulls}`;
  });
  return `${db.dialect} ${info.quoted} ${steps.join(", ")}`;
}

/** The list and the shape of a plan's fields, with each row's marks beside them. */
function marked({ view, projection }: ReadPlan, order: readonly FieldSort[]): [Fragment, RowType] {
  const { dialect } = view.db;
  const fields = order.map(({ by }) => by);
  return remembered(
    view.info,
    `page ${dialect} ${signature(projection.fields)} ${signature(fields)}`,
    () => {
      const marks = fields.map(
        (field, i) => `${SPELLINGS[dialect].exactly(view.column(field).text)} as "${markName(i)}"`,
      );
      const types = fields.map((_, i) => [markName(i), MARK] as const);
      return [
        trusted([projection.text, ...marks].join(", ")),
        new RowType([...projection.shape.fields, ...types], false),
      ];
    },
  );
}

function pageQuery(
  plan: ReadPlan,
  order: readonly FieldSort[],
  conditions: readonly Fragment[],
  ranges: readonly Fragment[],
  range: Fragment,
): Query<AnyRow> {
  const { view } = plan;
  const [list, shape] = marked(plan, order);
  const end = sql`${listClause("order by", orderList(view, order))}${range}`;
  if (ranges.length < 2) {
    const where = conditionClause("where", [...conditions, ...ranges]);
    return sql`select ${list} from ${view.table}${where}${end}`.into(shape) as Query<AnyRow>;
  }
  // Each range is read by itself. The filter is named once, since D1 has few parameters to spare.
  const name = trusted(quoteName(view.info.name));
  const fields = new Set([...plan.projection.fields, ...order.map(({ by }) => by)]);
  const needed = projectionOf(view.info, [...fields]).list;
  const filtered = sql`select ${needed} from ${view.table}${conditionClause("where", conditions)}`;
  const parts = ranges.map(
    (each) =>
      sql`select ${needed} from (select ${needed} from "rowkit.rows" as ${name} where ${each}${end}) as ${name}`,
  );
  const all = separated(parts, trusted(" union all "));
  return sql`with "rowkit.rows" as not materialized (${filtered}) select ${list} from (${all}) as ${name}${end}`.into(
    shape,
  ) as Query<AnyRow>;
}

/** One keyset page, of all further rows if `limit` is absent. It takes one query. */
export async function readPage(
  view: View,
  options: Listing,
  limit: number | undefined,
): Promise<Page<AnyRow>> {
  const { after, before, offset = 0, signal } = options;
  const isBackward = before !== undefined;
  const cursor = isBackward ? before : after;
  if ((isBackward && after !== undefined) || (cursor !== undefined && offset !== 0)) {
    throw new DbError("invalid_input", "A page takes only one of after, before and offset");
  }
  const plan = planRead(view, options);
  const order = keysetOrder(view, options.orderBy);
  const described = describeOrder(view, order);
  const travel = isBackward ? order.map((step) => step.reversed()) : order;
  const from =
    cursor === undefined
      ? undefined
      : readCursor(
          cursor,
          described,
          order.map(({ by }) => by.type.isNullable),
        );
  const ranges = from
    ? rangesBeyond(view, travel, from.marks, (from.side === "after") === isBackward)
    : [];
  const most =
    limit === undefined
      ? undefined
      : Math.min(wholeNumber(limit, "limit") + 1, Number.MAX_SAFE_INTEGER);
  const query = pageQuery(plan, travel, view.matching(options), ranges, rangeClause(most, offset));
  const rows = await scanAll(view.db, query, { signal });

  const hasMore = rows.length === most && !!rows.pop();
  if (isBackward) rows.reverse();
  const beside = (row: AnyRow | undefined, side: Position["side"]): string | undefined =>
    row
      ? writeCursor({ side, marks: order.map((_, i) => row[markName(i)] as Mark) }, described)
      : cursor;
  const hasPrev = isBackward ? hasMore : cursor !== undefined || offset > 0;
  const next = isBackward || hasMore ? beside(rows.at(-1), "after") : undefined;
  const prev = hasPrev ? beside(rows[0], "before") : undefined;
  return { rows: await complete(plan, rows, signal, true), next, prev };
}

/** Every row from a position on, a page at a time. It holds no connection between pages. */
export async function* walk(
  view: View,
  options: Listing,
  batchSize: number,
): AsyncGenerator<AnyRow, void, undefined> {
  if (options.before !== undefined) {
    throw new DbError(
      "invalid_input",
      "iterate only goes forward: reverse the order, and use after",
    );
  }
  let left =
    options.limit === undefined ? Number.POSITIVE_INFINITY : wholeNumber(options.limit, "limit");
  let position = options;
  while (left > 0) {
    const { rows, next } = await readPage(view, position, Math.min(left, batchSize));
    yield* rows;
    left = next === undefined ? 0 : left - rows.length;
    position = { ...options, offset: undefined, after: next };
  }
}
