import type { DbError } from "../../../error/db-error.ts";
import { bool, int } from "../../../shape/columns/numbers.ts";
import { type Fragment, type Query, trusted } from "../../../sql/fragment.ts";
import { sql } from "../../../sql/tag.ts";
import { conditionClause, listClause, rangeClause } from "../../builder/clauses.ts";
import type { FieldInfo } from "../../define/table-info.ts";
import { SYNTAXES } from "../../dialects.ts";
import { type Listing, readPage } from "../../page/page.ts";
import { orderList, totalOrder } from "../../page/total-order.ts";
import { about } from "../../relation/link.ts";
import type { FilterOptions } from "../find-options.ts";
import type { Binding } from "../scope.ts";
import type { ScopedTable } from "../scoped-table.ts";
import { onlyRow, type StoreCall } from "../store-call.ts";
import { cachedStatement } from "./cached-statement.ts";
import { type AnyRow, projectionOf, signature } from "./projection.ts";
import { mapRead, partOf, type Read, rowsRead } from "./read.ts";
import { CountedReadCall } from "./read-call.ts";
import { planRead } from "./read-plan.ts";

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

/** The row with a key, which is `not_found` if there is none. */
export function getRow(
  scoped: ScopedTable,
  key: readonly Binding[],
  options: Listing,
): StoreCall<AnyRow> {
  const { withDeleted = false } = options;
  const missing = (): DbError => scoped.notFound();
  if (!options.select && !options.omit && !options.with) {
    const query = byKey(scoped, key, scoped.info.fields, withDeleted);
    return { queries: [query], counted: query, finish: onlyRow, missing };
  }
  const plan = planRead(scoped, options);
  const where = (): Fragment =>
    conditionClause("where", scoped.visible(scoped.equalities(key), withDeleted));
  const main = plan.computed.length
    ? partOf(plan, sql`select ${plan.list} from ${scoped.table}${where()}`)
    : { query: byKey(scoped, key, plan.projection.fields, withDeleted), outputs: plan.outputs };
  return new CountedReadCall(
    rowsRead(plan, main, (rows) => onlyRow<AnyRow>([rows])),
    missing,
  );
}

/** The rows that match. Any order is made total, and a cut with no order is by the key. */
export function findRows(scoped: ScopedTable, options: Listing): Read<AnyRow[]> {
  const { orderBy, limit, offset } = options;
  if (options.after !== undefined || options.before !== undefined) {
    return mapRead(readPage(scoped, options, limit), (page) => page.rows);
  }
  const plan = planRead(scoped, options);
  const isCut = limit !== undefined || !!offset;
  const isOrdered = orderBy || isCut || offset !== undefined;
  const order = listClause(
    "order by",
    isOrdered ? orderList(scoped, totalOrder(scoped, orderBy)) : [],
  );
  // SQLite may drop the order of a subquery that has no limit.
  const noLimit =
    orderBy && !isCut && plan.relations.length ? SYNTAXES[scoped.db.dialect].noLimit : "";
  const end = sql`${order}${rangeClause(limit, offset)}${trusted(noLimit)}`;
  const main = partOf(plan, sql`select ${plan.list} ${from(scoped, options)}${end}`);
  return rowsRead(plan, main, (rows) => rows);
}

/** The query for how many rows match. */
export function countQuery(scoped: ScopedTable, options: FilterOptions<AnyRow>): Query<number> {
  return about(scoped, sql`select count(*) as total ${from(scoped, options)}`).into(int);
}

/** The query for whether any row matches. */
export function existsQuery(scoped: ScopedTable, options: FilterOptions<AnyRow>): Query<boolean> {
  return about(scoped, sql`select exists (select 1 ${from(scoped, options)})`).into(bool);
}
