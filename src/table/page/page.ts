import { DbError, misuse } from "../../error/db-error.ts";
import { scanAll } from "../../run/query/scan.ts";
import { quoteName } from "../../sql/tag.ts";
import { wholeNumber } from "../define/option-rules.ts";
import { keyOf } from "../define/table-info.ts";
import { complete } from "../relation/load-relations.ts";
import type { ListOptions } from "../store/find-options.ts";
import type { AnyRow } from "../store/read/projection.ts";
import { planRead, type Shaping } from "../store/read/read-plan.ts";
import type { ScopedTable } from "../store/scoped-table.ts";
import { type Mark, type Position, readCursor, writeCursor } from "./cursor.ts";
import { fullMarks, needsRow, shortCursor } from "./long-cursor.ts";
import { markName, pageQuery } from "./page-query.ts";
import { FieldSort, totalOrder } from "./total-order.ts";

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

function keysetOrder(scoped: ScopedTable, orderBy: Listing["orderBy"]): FieldSort[] {
  keyOf(scoped.info, "A keyset page");
  const terms = totalOrder(scoped, orderBy);
  if (terms.every((term) => term instanceof FieldSort)) return terms;
  throw misuse(`A keyset page is ordered by fields of ${scoped.info.name}: else use numberedPage`);
}

/** All that must be the same for a cursor to mean the same place. It is part of the format. */
function describeOrder({ db, info }: ScopedTable, order: readonly FieldSort[]): string {
  const terms = order.map(({ by, isDescending, nullsFirst }) => {
    const nulls = by.type.isNullable ? ` nulls ${nullsFirst ? "first" : "last"}` : "";
    return `${quoteName(by.column)} ${isDescending ? "desc" : "asc"}${nulls}`;
  });
  return `${db.dialect} ${info.quoted} ${terms.join(", ")}`;
}

/** One keyset page, of all further rows if `limit` is absent. Its cursors are short if `isForLinks`. */
export async function readPage(
  scoped: ScopedTable,
  options: Listing,
  limit: number | undefined,
  isForLinks = false,
): Promise<Page<AnyRow>> {
  const { after, before, offset = 0, signal } = options;
  const isBackward = before !== undefined;
  const cursor = isBackward ? before : after;
  if ((isBackward && after !== undefined) || (cursor !== undefined && offset !== 0)) {
    throw new DbError("invalid_input", "A page takes only one of after, before and offset");
  }
  const plan = planRead(scoped, options);
  const order = keysetOrder(scoped, options.orderBy);
  const described = describeOrder(scoped, order);
  const travel = isBackward ? order.map((term) => term.reversed()) : order;
  const from =
    cursor === undefined
      ? undefined
      : readCursor(
          cursor,
          described,
          order.map(({ by }) => by.type.isNullable),
        );
  const most =
    limit === undefined
      ? undefined
      : Math.min(wholeNumber(limit, "limit") + 1, Number.MAX_SAFE_INTEGER);
  const isIncluded = (from?.side === "after") === isBackward;
  const conditions = scoped.matching(options);
  let marks = from?.marks ?? [];
  if (needsRow(marks)) marks = await fullMarks(scoped, order, marks, conditions, signal);
  const query = pageQuery(plan, travel, conditions, { marks, isIncluded, limit: most, offset });
  const rows = await scanAll(scoped.db, query, { signal });

  const hasMore = rows.length === most && !!rows.pop();
  if (isBackward) rows.reverse();
  const beside = (row: AnyRow | undefined, side: Position["side"]): string | undefined => {
    if (!row) return cursor;
    const position = { side, marks: order.map((_, i) => row[markName(i)] as Mark) };
    return isForLinks
      ? shortCursor(scoped, order, position, described)
      : writeCursor(position, described);
  };
  const hasPrev = isBackward ? hasMore : cursor !== undefined || offset > 0;
  const next = isBackward || hasMore ? beside(rows.at(-1), "after") : undefined;
  const prev = hasPrev ? beside(rows[0], "before") : undefined;
  return { rows: await complete(plan, rows, signal, true), next, prev };
}

/** Every row from a position on, a page at a time. It holds no connection between pages. */
export async function* walk(
  scoped: ScopedTable,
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
    const { rows, next } = await readPage(scoped, position, Math.min(left, batchSize));
    yield* rows;
    left = next === undefined ? 0 : left - rows.length;
    position = { ...options, offset: undefined, after: next };
  }
}
