import { DbError, misuse } from "../../error/db-error.ts";
import { trusted } from "../../sql/fragment.ts";
import { quoteName, sql } from "../../sql/tag.ts";
import { conditionClause } from "../builder/clauses.ts";
import { wholeNumber } from "../define/option-rules.ts";
import { keyOf } from "../define/table-info.ts";
import { withRelations } from "../relation/attach-relations.ts";
import { about } from "../relation/link.ts";
import type { ListOptions } from "../store/find-options.ts";
import type { Part, PartRows } from "../store/read/part.ts";
import type { AnyRow } from "../store/read/projection.ts";
import type { Read } from "../store/read/read.ts";
import { ReadCall } from "../store/read/read-call.ts";
import { planRead, type Shaping } from "../store/read/read-plan.ts";
import type { ScopedTable } from "../store/scoped-table.ts";
import { runCall } from "../store/store-call.ts";
import { type Mark, type Position, readCursor, writeCursor } from "./cursor.ts";
import { checkHashes, hasMarkedKey, needsRow, shortCursor } from "./long-cursor.ts";
import { marksOf, pageQuery } from "./page-query.ts";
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
export function readPage(
  scoped: ScopedTable,
  options: Listing,
  limit: number | undefined,
  isForLinks = false,
): Read<Page<AnyRow>> {
  const { after, before, offset = 0 } = options;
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
  const marks = from?.marks ?? [];
  const { text, outputs, shape } = marksOf(scoped, order);
  const marksIn = (found: PartRows | undefined): Mark[] | undefined =>
    found?.as(shape).map((row) => Object.values(row) as Mark[])[0];
  const cursorRow = (): Part => {
    const where = conditionClause("where", [...hasMarkedKey(scoped, order, marks), ...conditions]);
    const query = sql`select ${trusted(text)} from ${scoped.table}${where}`.into(shape);
    return { query: about(scoped, query), outputs };
  };
  return {
    plan,
    main: pageQuery(plan, travel, conditions, { marks, isIncluded, limit: most, offset }),
    limit,
    extra: needsRow(marks) ? cursorRow : undefined,
    finish({ main, extra, related }) {
      if (extra) checkHashes(marks, marksIn(extra));
      const found = (main as PartRows).first(limit);
      const hasMore = found !== main;
      const beside = (side: Position["side"]): string | undefined => {
        if (!found.length) return cursor;
        const edge = found.at((side === "after") === isBackward ? 0 : found.length - 1);
        const position = { side, marks: marksIn(edge) as Mark[] };
        return isForLinks
          ? shortCursor(scoped, order, position, described)
          : writeCursor(position, described);
      };
      const hasPrev = isBackward ? hasMore : cursor !== undefined || offset > 0;
      const rows = withRelations(plan, found, related);
      return {
        rows: isBackward ? rows.reverse() : rows,
        next: isBackward || hasMore ? beside("after") : undefined,
        prev: hasPrev ? beside("before") : undefined,
      };
    },
  };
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
    const read = readPage(scoped, position, Math.min(left, batchSize));
    const { rows, next } = await runCall(scoped.db, new ReadCall(read), options.signal);
    yield* rows;
    left = next === undefined ? 0 : left - rows.length;
    position = { ...options, offset: undefined, after: next };
  }
}
