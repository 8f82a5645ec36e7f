import { DbError } from "../../error/db-error.ts";
import type { ColumnType } from "../../shape/column.ts";
import { int } from "../../shape/columns/numbers.ts";
import { RowType } from "../../shape/row.ts";
import { type Fragment, trusted } from "../../sql/fragment.ts";
import { sql } from "../../sql/tag.ts";
import { wholeNumber } from "../define/option-rules.ts";
import type { Part } from "../store/read/part.ts";
import type { AnyRow, Output } from "../store/read/projection.ts";
import type { Read } from "../store/read/read.ts";
import { countQuery, findRows } from "../store/read/reads.ts";
import type { ScopedTable } from "../store/scoped-table.ts";
import { type Listing, PAGE_SIZE } from "./page.ts";

/** One page of a result that is cut into equal parts. */
export interface NumberedPage<Row> {
  /** This page's rows; none past the last. */
  readonly rows: Row[];
  /** How many rows all pages have. */
  readonly total: number;
  /** This page's number, from 1. With an offset, that of the page on which its first row lies. */
  readonly page: number;
  /** How many pages there are. */
  readonly pages: number;
}

type Options = Listing & { readonly page?: number | undefined };

const TOTAL: Output[] = /* @__PURE__ */ (() => [["total", int.nullable() as ColumnType]])();
const TOTAL_SHAPE = /* @__PURE__ */ new RowType(TOTAL, false);

const totalPart = (query: Fragment): Part => ({ query: query.into(TOTAL_SHAPE), outputs: TOTAL });

/** Where a page starts. Its options may have come from a client, through `parseList`. */
function startOf(options: Options, limit: number): { page: number; offset: number } {
  if ((options.after ?? options.before) !== undefined) {
    throw new DbError("invalid_input", "A numbered page takes no after or before");
  }
  if ((options.offset ?? undefined) === undefined) {
    const page = wholeNumber(options.page ?? 1, "page", 1);
    return { page, offset: Math.min((page - 1) * limit, Number.MAX_SAFE_INTEGER) };
  }
  if (options.page !== undefined) {
    throw new DbError("invalid_input", "A numbered page takes a page or an offset, not both");
  }
  const offset = wholeNumber(options.offset as number, "offset");
  return { page: Math.floor(offset / limit) + 1, offset };
}

/** A page by its number or its offset. A short page tells the total, so only another is counted. */
export function readNumberedPage(
  scoped: ScopedTable,
  options: Options,
): Read<NumberedPage<AnyRow>> {
  const limit = wholeNumber(options.limit ?? PAGE_SIZE, "limit", 1);
  const { page, offset } = startOf(options, limit);
  const read = findRows(scoped, { ...options, limit, offset });
  const count = countQuery(scoped, options);
  // An empty page may lie anywhere past the end.
  const least = offset ? 1 : 0;
  return {
    ...read,
    extra(main) {
      if (typeof main !== "string") {
        const isShort = main.length >= least && main.length < limit;
        return isShort ? undefined : totalPart(count);
      }
      const isShort = trusted(`count(*) between ${least} and ${limit - 1}`);
      return totalPart(
        sql`select case when ${isShort} then null else (${count}) end as total from ${trusted(main)}`,
      );
    },
    finish(answers) {
      const rows = read.finish(answers);
      const counted = answers.extra?.as(TOTAL_SHAPE)[0]?.total as number | null | undefined;
      const total = counted ?? offset + rows.length;
      return { rows, total, page, pages: Math.ceil(total / limit) };
    },
  };
}
