import type { RunOptions } from "../../run/database/options.ts";
import type { Fragment } from "../../sql/fragment.ts";
import type { Flat, InferRow, Insert, Patch, Writable } from "../define/infer.ts";
import type { Roles, RolesOf, Table } from "../define/table.ts";
import type { FieldName } from "../define/table-options.ts";
import type { Where } from "../expression/where.ts";
import type { Page } from "../page/page.ts";
import type { Loaded, NoRelations, With } from "../relation/relation.ts";
import type { FilterOptions, ListOptions } from "./find-options.ts";
import type { NumberedPage } from "./read/reads.ts";
import type { UpsertOptions } from "./write/upsert.ts";
import type { DeleteOptions, UpdateOptions } from "./write/writes.ts";

/**
 * A key: its one field's value, or an object of its fields, where the scope's are optional.
 * @internal
 */
export type Key<Row, Names, Scoped = never, Each = Names> = Each extends keyof Row
  ? [Names] extends [Each]
    ? Row[Each]
    : Flat<
        Pick<Row, Exclude<Names, Scoped> & keyof Row> &
          Partial<Pick<Row, Names & Scoped & keyof Row>>
      >
  : never;

/**
 * What an upsert takes: an insert, which may also give the fields that only an update sets.
 * @internal
 */
export type Upsert<Row, R extends Roles, Scoped> = Insert<Row, R, Scoped, Fragment> &
  Writable<Pick<Row, R["noInsert"] & keyof Row>, keyof Row, never, Fragment>;

/**
 * The relations to load onto each row.
 * @internal
 */
export interface WithOption<W> {
  /** Each takes one query, however many rows there are. */
  readonly with?: W | undefined;
}

/**
 * A table's rows on one database or transaction, within a scope. Each method rejects with `misuse`
 * for an unknown field or option, and `invalid_input` for a value of the wrong type.
 */
export interface Store<Row, R extends Roles = Roles, Scoped = never> {
  /** The row with this key. Rejects with `not_found` if there is none to be seen. */
  get<S extends FieldName<Row> = FieldName<Row>, W extends With<Row> = NoRelations>(
    key: Key<Row, R["key"], Scoped>,
    options?: Pick<ListOptions<Row, S>, "select" | "withDeleted" | "signal"> & WithOption<W>,
  ): Promise<NoInfer<Loaded<Row, S, W>>>;
  /** The rows that match. */
  find<S extends FieldName<Row> = FieldName<Row>, W extends With<Row> = NoRelations>(
    options?: ListOptions<Row, S> & WithOption<W>,
  ): Promise<NoInfer<Loaded<Row, S, W>>[]>;
  /** The first row that matches, or `undefined`. */
  findOne<S extends FieldName<Row> = FieldName<Row>, W extends With<Row> = NoRelations>(
    options?: Omit<ListOptions<Row, S>, "limit"> & WithOption<W>,
  ): Promise<NoInfer<Loaded<Row, S, W>> | undefined>;
  /** How many rows match. */
  count(options?: FilterOptions<Row>): Promise<number>;
  /** Whether any row matches. */
  exists(options?: FilterOptions<Row>): Promise<boolean>;
  /**
   * A keyset page of `limit` rows, 20 by default, ordered by fields. Rejects with `invalid_input`
   * for a cursor that is damaged, or from another order.
   */
  page<S extends FieldName<Row> = FieldName<Row>, W extends With<Row> = NoRelations>(
    options?: ListOptions<Row, S> & WithOption<W>,
  ): Promise<Page<NoInfer<Loaded<Row, S, W>>>>;
  /** The page with this number, from 1, of `limit` rows, 20 by default; and the total. */
  numberedPage<S extends FieldName<Row> = FieldName<Row>, W extends With<Row> = NoRelations>(
    options?: Omit<ListOptions<Row, S>, "offset" | "after" | "before"> &
      WithOption<W> & { readonly page?: number | undefined },
  ): Promise<NumberedPage<NoInfer<Loaded<Row, S, W>>>>;
  /** The rows that match, read in keyset pages of `batchSize`, 1,000 by default. */
  iterate<S extends FieldName<Row> = FieldName<Row>, W extends With<Row> = NoRelations>(
    options?: ListOptions<Row, S> & WithOption<W> & { readonly batchSize?: number | undefined },
  ): AsyncGenerator<NoInfer<Loaded<Row, S, W>>, void, undefined>;
  /** Copies of rows from any query, with relations. They need only the fields that link them. */
  load<Given extends object, W extends With<Row>>(
    rows: readonly Given[],
    relations: W,
    options?: RunOptions,
  ): Promise<Loaded<Given, keyof Given, W>[]>;
  /** Inserts a row, and returns it as stored. */
  insert(row: Insert<Row, R, Scoped, Fragment>, options?: RunOptions): Promise<Row>;
  /** Inserts all of the rows or none, and counts them. A bad row's error has its `index`. */
  insertMany(rows: Iterable<Insert<Row, R, Scoped>>, options?: RunOptions): Promise<number>;
  /**
   * Inserts a row, or patches the one in its way, which it restores if it was soft-deleted. If that
   * one is outside the scope it rejects with `unique`.
   */
  upsert(row: Upsert<Row, R, Scoped>, options?: UpsertOptions<FieldName<Row>>): Promise<Row>;
  /** An upsert on the key. It takes a row as it was read, or a new one with no generated key. */
  save(row: Upsert<Row, R, Scoped>, options?: RunOptions): Promise<Row>;
  /** Patches the row with this key, and returns it as stored. Rejects with `not_found`. */
  update(
    key: Key<Row, R["key"], Scoped>,
    patch: Patch<Row, R, Fragment>,
    options?: UpdateOptions,
  ): Promise<Row>;
  /** Patches the rows that match, and counts them. No condition is `misuse`: use ``sql`true` ``. */
  updateWhere(
    where: Where<Row>,
    patch: Patch<Row, R, Fragment>,
    options?: UpdateOptions,
  ): Promise<number>;
  /** Deletes the row with this key, and returns it. Rejects with `not_found`. */
  delete(key: Key<Row, R["key"], Scoped>, options?: DeleteOptions): Promise<Row>;
  /** Deletes the rows that match, and counts them. No condition is `misuse`: use ``sql`true` ``. */
  deleteWhere(where: Where<Row>, options?: DeleteOptions): Promise<number>;
  /** Brings back the soft-deleted row with this key, and returns it. Rejects with `not_found`. */
  restore(key: Key<Row, R["key"], Scoped>, options?: RunOptions): Promise<Row>;
}

/** A table's store, as in `StoreOf<typeof posts>`; `Scoped` names the fields of its scope. */
export type StoreOf<T extends Table, Scoped extends keyof InferRow<T> = never> = Store<
  InferRow<T>,
  RolesOf<T>,
  Scoped
>;
