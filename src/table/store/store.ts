import { checkOptions, type OptionRules } from "../../arguments/check-options.ts";
import { type Queryable, Session, sessionOf } from "../../run/database/session.ts";
import { CHECKED_LATER } from "../define/option-rules.ts";
import { asTable, type Roles, type Table, TableSql } from "../define/table.ts";
import { readScope } from "./scope.ts";
import { ScopedTable } from "./scoped-table.ts";
import type { Store } from "./store-interface.ts";
import { WriteMethods } from "./write/write-methods.ts";

const STORE: OptionRules = { scope: CHECKED_LATER };

/**
 * What {@linkcode store} takes last.
 * @internal
 */
export interface StoreOptions<Row, Scoped extends keyof Row> {
  /**
   * Values that every row read or written has, such as a tenant's id. They also bind each related
   * table that has a field of the same name.
   */
  readonly scope?: { readonly [F in Scoped]: NonNullable<Row[F]> };
}

/**
 * A table's rows on a database or in a transaction. It is cheap to make one for each request.
 * Throws `misuse` for a scope that is `undefined` or empty, or that lacks a value.
 */
export function store<Row, R extends Roles, Scoped extends keyof Row = never>(
  db: Queryable,
  table: Table<Row, string, R>,
  options?: StoreOptions<NoInfer<Row>, Scoped>,
): NoInfer<Store<Row, R, Scoped>>;
export function store(
  db: Queryable,
  given: unknown,
  options?: { readonly scope?: unknown },
): unknown {
  if (!(db instanceof Session)) sessionOf(db);
  const table = asTable(given, "store");
  // This runs for each request, so the full check is kept for what is not the usual.
  const isUsual = options === undefined || (options?.scope && Object.keys(options).length === 1);
  if (!isUsual) checkOptions(options, STORE);
  const scope =
    options && "scope" in options
      ? readScope(TableSql.info(table), options.scope, db.dialect)
      : undefined;
  return new WriteMethods(new ScopedTable(db, table, scope));
}
