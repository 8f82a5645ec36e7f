import { DbError } from "../../../error/db-error.ts";
import { scanAll, scanMaybe, scanRow } from "../../../run/query/scan.ts";
import { bool, int } from "../../../shape/columns/numbers.ts";
import { type Fragment, type Query, Sql } from "../../../sql/fragment.ts";
import { sql } from "../../../sql/tag.ts";
import { conditionClause, listClause, rangeClause } from "../../builder/clauses.ts";
import { wholeNumber } from "../../define/option-rules.ts";
import type { FieldInfo } from "../../define/table-info.ts";
import { type Listing, PAGE_SIZE, readPage } from "../../page/page.ts";
import { orderList, totalOrder } from "../../page/total-order.ts";
import { complete } from "../../relation/load-relations.ts";
import type { FilterOptions } from "../find-options.ts";
import type { Binding } from "../scope.ts";
import type { ScopedTable } from "../scoped-table.ts";
import { type AnyRow, projectionOf, remembered, signature } from "./projection.ts";
import { planRead } from "./read-plan.ts";

/** One page of a result that is cut into equal parts. */
export interface NumberedPage<Row> {
  /** This page's rows; none past the last. */
  readonly rows: Row[];
  /** How many rows all pages have. */
  readonly total: number;
  /** This page's number, from 1. */
  readonly page: number;
  /** How many pages there are. */
  readonly pages: number;
}

const from = (view: ScopedTable, options: FilterOptions<AnyRow>): Fragment =>
  sql`from ${view.table}${conditionClause("where", view.matching(options))}`;

/** A read by key, as a template that is rendered once for the table and then only given values. */
function byKey(
  view: ScopedTable,
  key: readonly Binding[],
  fields: readonly FieldInfo[],
  withDeleted: boolean,
): Query<AnyRow> {
  const { info, bindings } = view;
  const params = key.map(({ param }) => param);
  let name = view.engine;
  for (const { field, param } of bindings) {
    name += `${field.position},`;
    params.push(param);
  }
  if (fields !== info.fields) name += ` of ${signature(fields)}`;
  if (withDeleted) name += " deleted";
  const { strings, shape } = remembered(info, name, () => {
    const { text, shape } = projectionOf(view, fields);
    const conditions = [...key, ...bindings].map(({ field }) => view.equality(field).join("\0"));
    if (view.isLive && !withDeleted) conditions.push(view.isLive);
    return {
      strings: `select ${text} from ${info.quoted} where ${conditions.join(" and ")}`.split("\0"),
      shape,
    };
  });
  return new Sql(strings, params, shape) as Fragment as Query<AnyRow>;
}

/** The row with a key. Rejects with `not_found`. */
export async function getRow(
  view: ScopedTable,
  key: readonly Binding[],
  options: Listing,
): Promise<AnyRow> {
  const plan = options.select || options.with ? planRead(view, options) : undefined;
  const query = byKey(view, key, (plan?.projection ?? view.info).fields, !!options.withDeleted);
  const row = view.found(await scanMaybe(view.db, query, { signal: options.signal }));
  return plan ? ((await complete(plan, [row], options.signal))[0] as AnyRow) : row;
}

/** The rows that match. Any order is made total, and a cut with no order is by the key. */
export async function findRows(view: ScopedTable, options: Listing): Promise<AnyRow[]> {
  const { orderBy, limit, offset, signal } = options;
  if (options.after !== undefined || options.before !== undefined) {
    return (await readPage(view, options, limit)).rows;
  }
  const plan = planRead(view, options);
  const isOrdered = orderBy || limit !== undefined || offset !== undefined;
  const order = listClause("order by", isOrdered ? orderList(view, totalOrder(view, orderBy)) : []);
  const { list, shape } = plan.projection;
  const query = sql`select ${list} ${from(view, options)}${order}${rangeClause(limit, offset)}`;
  return await complete(
    plan,
    await scanAll(view.db, query.into(shape) as Query<AnyRow>, { signal }),
    signal,
  );
}

/** How many rows match. */
export function countMatching(view: ScopedTable, options: FilterOptions<AnyRow>): Promise<number> {
  return scanRow(view.db, sql`select count(*) ${from(view, options)}`.into(int), {
    signal: options.signal,
  });
}

/** Whether any row matches. */
export function anyMatching(view: ScopedTable, options: FilterOptions<AnyRow>): Promise<boolean> {
  return scanRow(view.db, sql`select exists (select 1 ${from(view, options)})`.into(bool), {
    signal: options.signal,
  });
}

/** A page by its number. A short page tells the total, so only another needs a count. */
export async function readNumberedPage(
  view: ScopedTable,
  options: Listing & { readonly page?: number },
): Promise<NumberedPage<AnyRow>> {
  // They may have come from a client, through `parseList`.
  if ((options.offset ?? options.after ?? options.before) !== undefined) {
    throw new DbError("invalid_input", "A numbered page takes no offset, after or before");
  }
  const page = wholeNumber(options.page ?? 1, "page", 1);
  const limit = wholeNumber(options.limit ?? PAGE_SIZE, "limit", 1);
  const offset = Math.min((page - 1) * limit, Number.MAX_SAFE_INTEGER);
  const rows = await findRows(view, { ...options, limit, offset });
  const isLast = rows.length < limit && (rows.length > 0 || page === 1);
  const total = isLast ? offset + rows.length : await countMatching(view, options);
  return { rows, total, page, pages: Math.ceil(total / limit) };
}
