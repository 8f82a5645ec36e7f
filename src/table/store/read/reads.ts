import { DbError } from "../../../error/db-error.ts";
import { scanAll, scanMaybe, scanRow } from "../../../run/query/scan.ts";
import { bool, int } from "../../../shape/columns/numbers.ts";
import { type Fragment, type Query, trusted } from "../../../sql/fragment.ts";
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
import { cachedStatement } from "./cached-statement.ts";
import { type AnyRow, projectionOf, signature } from "./projection.ts";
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

const from = (scoped: ScopedTable, options: FilterOptions<AnyRow>): Fragment =>
  sql`from ${scoped.table}${conditionClause("where", scoped.matching(options))}`;

function byKey(
  scoped: ScopedTable,
  key: readonly Binding[],
  fields: readonly FieldInfo[],
  withDeleted: boolean,
): Query<AnyRow> {
  const { info, bindings } = scoped;
  const params = key.map(({ param }) => param);
  let name = "";
  for (const { field, param } of bindings) {
    name += `${field.position},`;
    params.push(param);
  }
  if (fields !== info.fields) name += ` of ${signature(fields)}`;
  if (withDeleted) name += " deleted";
  return cachedStatement(scoped, name, params, (holes) => {
    const { list, shape } = projectionOf(scoped, fields);
    const conditions = [...key, ...bindings].map(({ field }, i) => scoped.equals(field, holes[i]));
    if (scoped.isLive && !withDeleted) conditions.push(trusted(scoped.isLive));
    return sql`select ${list} from ${scoped.table} where ${sql.join(conditions, sql` and `)}`.into(
      shape,
    );
  }) as Fragment as Query<AnyRow>;
}

/** The row with a key. Rejects with `not_found`. */
export async function getRow(
  scoped: ScopedTable,
  key: readonly Binding[],
  options: Listing,
): Promise<AnyRow> {
  const plan = options.select || options.with ? planRead(scoped, options) : undefined;
  const query = byKey(scoped, key, (plan?.projection ?? scoped.info).fields, !!options.withDeleted);
  const row = scoped.found(await scanMaybe(scoped.db, query, { signal: options.signal }));
  return plan ? ((await complete(plan, [row], options.signal))[0] as AnyRow) : row;
}

/** The rows that match. Any order is made total, and a cut with no order is by the key. */
export async function findRows(scoped: ScopedTable, options: Listing): Promise<AnyRow[]> {
  const { orderBy, limit, offset, signal } = options;
  if (options.after !== undefined || options.before !== undefined) {
    return (await readPage(scoped, options, limit)).rows;
  }
  const plan = planRead(scoped, options);
  const isOrdered = orderBy || limit !== undefined || offset !== undefined;
  const order = listClause(
    "order by",
    isOrdered ? orderList(scoped, totalOrder(scoped, orderBy)) : [],
  );
  const { list, shape } = plan.projection;
  const query = sql`select ${list} ${from(scoped, options)}${order}${rangeClause(limit, offset)}`;
  return await complete(
    plan,
    await scanAll(scoped.db, query.into(shape) as Query<AnyRow>, { signal }),
    signal,
  );
}

/** How many rows match. */
export function countMatching(
  scoped: ScopedTable,
  options: FilterOptions<AnyRow>,
): Promise<number> {
  return scanRow(scoped.db, sql`select count(*) ${from(scoped, options)}`.into(int), {
    signal: options.signal,
  });
}

/** Whether any row matches. */
export function anyMatching(scoped: ScopedTable, options: FilterOptions<AnyRow>): Promise<boolean> {
  return scanRow(scoped.db, sql`select exists (select 1 ${from(scoped, options)})`.into(bool), {
    signal: options.signal,
  });
}

/** A page by its number. A short page tells the total, so only another needs a count. */
export async function readNumberedPage(
  scoped: ScopedTable,
  options: Listing & { readonly page?: number },
): Promise<NumberedPage<AnyRow>> {
  // They may have come from a client, through `parseList`.
  if ((options.offset ?? options.after ?? options.before) !== undefined) {
    throw new DbError("invalid_input", "A numbered page takes no offset, after or before");
  }
  const page = wholeNumber(options.page ?? 1, "page", 1);
  const limit = wholeNumber(options.limit ?? PAGE_SIZE, "limit", 1);
  const offset = Math.min((page - 1) * limit, Number.MAX_SAFE_INTEGER);
  const rows = await findRows(scoped, { ...options, limit, offset });
  const isLast = rows.length < limit && (rows.length > 0 || page === 1);
  const total = isLast ? offset + rows.length : await countMatching(scoped, options);
  return { rows, total, page, pages: Math.ceil(total / limit) };
}
