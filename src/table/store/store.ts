import { checkOptions, FLAG, type OptionRules } from "../../arguments/check-options.ts";
import { DbError, traceToCaller } from "../../error/db-error.ts";
import { RUN_OPTIONS as RUN } from "../../run/database/options.ts";
import { type Queryable, Session, sessionOf, watched } from "../../run/database/session.ts";
import { CHECKED_LATER, LIST, RECORD, wholeNumber } from "../define/option-rules.ts";
import { asTable, type Roles, type Table, TableSql } from "../define/table.ts";
import { type Listing, PAGE_SIZE, readPage, walk } from "../page/page.ts";
import { loadOnto } from "../relation/load-relations.ts";
import type { AnyRow } from "./read/projection.ts";
import { planRead } from "./read/read-plan.ts";
import { anyMatching, countMatching, findRows, getRow, readNumberedPage } from "./read/reads.ts";
import { readScope } from "./scope.ts";
import { ScopedTable } from "./scoped-table.ts";
import type { Store } from "./store-interface.ts";
import { insertRows } from "./write/insert-many.ts";
import { upsertRow } from "./write/upsert.ts";
import {
  deleteRow,
  deleteRows,
  insertRow,
  restoreRow,
  updateRow,
  updateRows,
  valuesInScope,
} from "./write/writes.ts";

const UPDATE: OptionRules = { ...RUN, withDeleted: FLAG };
const DELETE: OptionRules = { ...RUN, permanently: FLAG };
const UPSERT: OptionRules = { ...RUN, on: LIST, update: LIST };
const FILTER: OptionRules = { ...UPDATE, where: CHECKED_LATER };
const GET: OptionRules = { ...UPDATE, select: LIST, with: RECORD };
const ORDERED: OptionRules = { ...FILTER, ...GET, orderBy: LIST };
const ONE: OptionRules = {
  ...ORDERED,
  offset: CHECKED_LATER,
  after: CHECKED_LATER,
  before: CHECKED_LATER,
  page: CHECKED_LATER,
};
const FIND: OptionRules = { ...ONE, limit: CHECKED_LATER };
const NUMBERED: OptionRules = { ...FIND };
const ITERATE: OptionRules = { ...FIND, batchSize: CHECKED_LATER };
const STORE: OptionRules = { scope: CHECKED_LATER };

const NO_OPTIONS = {};

/** Checks a call's options. A page's number may have come from a client, through `parseList`. */
function checkCall(options: { readonly page?: unknown }, rules: OptionRules): void {
  checkOptions(options, rules);
  if (options.page === undefined || rules === NUMBERED) return;
  throw new DbError(
    "invalid_input",
    "page: these rows have no numbered pages: use offset or after",
  );
}

/** The one class behind {@linkcode Store}. */
class TableStore {
  readonly #view: ScopedTable;

  constructor(view: ScopedTable) {
    this.#view = view;
  }

  /** The way of every call: its options are checked, and it rejects rather than throws. */
  #call<T>(
    options: object | undefined,
    rules: OptionRules,
    run: (view: ScopedTable, options: Listing) => Promise<T>,
  ): Promise<T> {
    const view = this.#view;
    try {
      if (options !== undefined) checkCall(options, rules);
      return watched(view.db, run(view, options ?? NO_OPTIONS));
    } catch (error) {
      return watched(view.db, Promise.reject(traceToCaller(error)));
    }
  }

  get(key: unknown, options?: object): Promise<AnyRow> {
    return this.#call(options, GET, (view, it) => getRow(view, view.key(key, "get"), it));
  }

  find(options?: object): Promise<AnyRow[]> {
    return this.#call(options, FIND, findRows);
  }

  findOne(options?: object): Promise<AnyRow | undefined> {
    return this.#call(
      options,
      ONE,
      async (view, it) => (await findRows(view, { ...it, limit: 1 }))[0],
    );
  }

  count(options?: object): Promise<number> {
    return this.#call(options, FILTER, countMatching);
  }

  exists(options?: object): Promise<boolean> {
    return this.#call(options, FILTER, anyMatching);
  }

  page(options?: object): Promise<unknown> {
    return this.#call(options, FIND, (view, it) =>
      readPage(view, it, wholeNumber(it.limit ?? PAGE_SIZE, "limit", 1), true),
    );
  }

  numberedPage(options?: object): Promise<unknown> {
    return this.#call(options, NUMBERED, readNumberedPage);
  }

  async *iterate(options: Listing & { readonly batchSize?: number } = {}): AsyncGenerator<AnyRow> {
    checkCall(options as object, ITERATE);
    yield* walk(this.#view, options, wholeNumber(options.batchSize ?? 1000, "batchSize", 1));
  }

  load(rows: readonly AnyRow[], relations: object, options?: object): Promise<AnyRow[]> {
    return this.#call(options, RUN, (view, { signal }) => {
      checkOptions({ relations: relations ?? null }, { relations: RECORD });
      return loadOnto(planRead(view, { with: relations }), rows, signal);
    });
  }

  insert(row: unknown, options?: object): Promise<AnyRow> {
    return this.#call(options, RUN, (view, it) =>
      insertRow(view, valuesInScope(view, row, "insert"), it),
    );
  }

  insertMany(rows: Iterable<unknown>, options?: object): Promise<number> {
    return this.#call(options, RUN, (view, it) => insertRows(view, rows, it));
  }

  upsert(row: unknown, options?: object): Promise<AnyRow> {
    return this.#call(options, UPSERT, (view, it) => upsertRow(view, row, it, "upsert"));
  }

  save(row: unknown, options?: object): Promise<AnyRow> {
    return this.#call(options, RUN, (view, it) => upsertRow(view, row, it, "save"));
  }

  update(key: unknown, patch: unknown, options?: object): Promise<AnyRow> {
    return this.#call(options, UPDATE, (view, it) => updateRow(view, key, patch, it));
  }

  updateWhere(where: unknown, patch: unknown, options?: object): Promise<number> {
    return this.#call(options, UPDATE, (view, it) => updateRows(view, where, patch, it));
  }

  delete(key: unknown, options?: object): Promise<AnyRow> {
    return this.#call(options, DELETE, (view, it) => deleteRow(view, key, it));
  }

  deleteWhere(where: unknown, options?: object): Promise<number> {
    return this.#call(options, DELETE, (view, it) => deleteRows(view, where, it));
  }

  restore(key: unknown, options?: object): Promise<AnyRow> {
    return this.#call(options, RUN, (view, it) => restoreRow(view, key, it));
  }
}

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
  return new TableStore(new ScopedTable(db, table, scope));
}
