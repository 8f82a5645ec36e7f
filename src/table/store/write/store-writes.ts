import type { RunOptions } from "../../../run/database/options.ts";
import type { Fragment } from "../../../sql/fragment.ts";
import type { Roles } from "../../define/table.ts";
import type { FieldName } from "../../define/table-options.ts";
import type { Flat, IndexNameOf, Insert, Patch, Writable } from "../../define/write-types.ts";
import type { Where } from "../../expression/where.ts";
import type { Key } from "../key.ts";
import type { Answer } from "../store-call.ts";
import type { BulkOptions } from "./bulk-write.ts";
import type { UpsertOptions } from "./upsert.ts";
import type { DeleteOptions, UpdateOptions } from "./writes.ts";

/**
 * What an upsert takes: an insert, which may also give the fields that only an update sets.
 * @internal
 */
export type Upsert<Row, R extends Roles, Scoped> = Insert<Row, R, Scoped, Fragment> &
  Writable<Pick<Row, R["noInsert"] & keyof Row>, keyof Row, never, Fragment>;

/**
 * A store's methods that write.
 * @internal
 */
export interface StoreWrites<Row, R extends Roles, Scoped, Later extends boolean> {
  /** Inserts a row, and returns it as stored. */
  insert(row: Insert<Row, R, Scoped, Fragment>, options?: RunOptions): Answer<Later, Row>;
  /** Inserts all of the rows or none, and returns them as stored: whole, or these fields of them. */
  insertMany<S extends FieldName<Row> = FieldName<Row>>(
    rows: Iterable<Insert<Row, R, Scoped, Fragment>>,
    options: BulkOptions & { readonly returning: true | readonly S[] },
  ): Answer<Later, NoInfer<Flat<Pick<Row, S>>>[]>;
  /** Inserts all of the rows or none, and counts them. A bad row's error has its `index`. */
  insertMany(
    rows: Iterable<Insert<Row, R, Scoped, Fragment>>,
    options?: BulkOptions & { readonly returning?: false | undefined },
  ): Answer<Later, number>;
  /**
   * Inserts a row, or patches the one in its way, which it restores if it was soft-deleted. If that
   * one is outside the scope it rejects with `unique`.
   */
  upsert(
    row: Upsert<Row, R, Scoped>,
    options?: UpsertOptions<FieldName<Row>, IndexNameOf<R>>,
  ): Answer<Later, Row>;
  /** Upserts all of the rows or none, and returns them as stored: whole, or these fields of them. */
  upsertMany<S extends FieldName<Row> = FieldName<Row>>(
    rows: Iterable<Upsert<Row, R, Scoped>>,
    options: UpsertOptions<FieldName<Row>, IndexNameOf<R>> &
      BulkOptions & { readonly returning: true | readonly S[] },
  ): Answer<Later, NoInfer<Flat<Pick<Row, S>>>[]>;
  /** Upserts all of the rows or none, as if one after another, and counts them. */
  upsertMany(
    rows: Iterable<Upsert<Row, R, Scoped>>,
    options?: UpsertOptions<FieldName<Row>, IndexNameOf<R>> &
      BulkOptions & { readonly returning?: false | undefined },
  ): Answer<Later, number>;
  /** An upsert on the key. It takes a row as it was read, or a new one with no generated key. */
  save(row: Upsert<Row, R, Scoped>, options?: RunOptions): Answer<Later, Row>;
  /**
   * Patches the row with this key, and returns it as stored. A patch that has this same key may be
   * a row as it was read. Rejects with `not_found`.
   */
  update(
    key: Key<Row, R["key"], Scoped>,
    patch: Patch<Row, R, Fragment>,
    options?: UpdateOptions,
  ): Answer<Later, Row>;
  /** Patches the rows that match, and counts them. No condition is `misuse`: use ``sql`true` ``. */
  updateWhere(
    where: Where<Row>,
    patch: Patch<Row, R, Fragment>,
    options?: UpdateOptions,
  ): Answer<Later, number>;
  /** Deletes the row with this key, and returns it. Rejects with `not_found`. */
  delete(key: Key<Row, R["key"], Scoped>, options?: DeleteOptions): Answer<Later, Row>;
  /** Deletes the rows that match, and counts them. No condition is `misuse`: use ``sql`true` ``. */
  deleteWhere(where: Where<Row>, options?: DeleteOptions): Answer<Later, number>;
  /** Brings back the soft-deleted row with this key, and returns it. Rejects with `not_found`. */
  restore(key: Key<Row, R["key"], Scoped>, options?: RunOptions): Answer<Later, Row>;
}
