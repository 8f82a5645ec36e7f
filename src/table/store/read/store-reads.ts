import type { RunOptions } from "../../../run/database/options.ts";
import type { Roles } from "../../define/table.ts";
import type { FieldName } from "../../define/table-options.ts";
import type { NumberedPage } from "../../page/numbered-page.ts";
import type { Page } from "../../page/page.ts";
import type { Kept, Loaded, NoRelations, With } from "../../relation/relation-types.ts";
import type { FilterOptions, ListOptions } from "../find-options.ts";
import type { Key } from "../key.ts";
import type { Answer } from "../store-call.ts";

/**
 * What to leave out of each row, and what to add to it.
 * @internal
 */
export interface ShapeOptions<W, Omitted> {
  /** Fields not to read. */
  readonly omit?: readonly Omitted[] | undefined;
  /** Relations and computed fields to add to each row. They are read in the same statement. */
  readonly with?: W | undefined;
}

/**
 * A store's methods that read.
 * @internal
 */
export interface StoreReads<Row, R extends Roles, Scoped, Later extends boolean> {
  /** The row with this key. Rejects with `not_found` if there is none to be seen. */
  get<
    S extends FieldName<Row> = FieldName<Row>,
    W extends With<Row> = NoRelations,
    O extends FieldName<Row> = never,
  >(
    key: Key<Row, R["key"], Scoped>,
    options?: Pick<ListOptions<Row, S>, "select" | "withDeleted" | "signal"> & ShapeOptions<W, O>,
  ): Answer<Later, NoInfer<Loaded<Row, Kept<S, O>, W>>>;
  /** The rows that match. */
  find<
    S extends FieldName<Row> = FieldName<Row>,
    W extends With<Row> = NoRelations,
    O extends FieldName<Row> = never,
  >(
    options?: ListOptions<Row, S> & ShapeOptions<W, O>,
  ): Answer<Later, NoInfer<Loaded<Row, Kept<S, O>, W>>[]>;
  /** The first row that matches, or `undefined`. */
  findOne<
    S extends FieldName<Row> = FieldName<Row>,
    W extends With<Row> = NoRelations,
    O extends FieldName<Row> = never,
  >(
    options?: Omit<ListOptions<Row, S>, "limit"> & ShapeOptions<W, O>,
  ): Answer<Later, NoInfer<Loaded<Row, Kept<S, O>, W>> | undefined>;
  /** How many rows match. */
  count(options?: FilterOptions<Row>): Answer<Later, number>;
  /** Whether any row matches. */
  exists(options?: FilterOptions<Row>): Answer<Later, boolean>;
  /**
   * A keyset page of `limit` rows, 20 by default, ordered by fields. Rejects with `invalid_input`
   * for a cursor that is damaged, or from another order.
   */
  page<
    S extends FieldName<Row> = FieldName<Row>,
    W extends With<Row> = NoRelations,
    O extends FieldName<Row> = never,
  >(
    options?: ListOptions<Row, S> & ShapeOptions<W, O>,
  ): Answer<Later, Page<NoInfer<Loaded<Row, Kept<S, O>, W>>>>;
  /** The page with this number, from 1, or at this offset, of `limit` rows, 20 by default; and the total. */
  numberedPage<
    S extends FieldName<Row> = FieldName<Row>,
    W extends With<Row> = NoRelations,
    O extends FieldName<Row> = never,
  >(
    options?: Omit<ListOptions<Row, S>, "after" | "before"> &
      ShapeOptions<W, O> & { readonly page?: number | undefined },
  ): Answer<Later, NumberedPage<NoInfer<Loaded<Row, Kept<S, O>, W>>>>;
  /** The rows that match, read in keyset pages of `batchSize`, 1,000 by default. */
  iterate<
    S extends FieldName<Row> = FieldName<Row>,
    W extends With<Row> = NoRelations,
    O extends FieldName<Row> = never,
  >(
    options?: ListOptions<Row, S> &
      ShapeOptions<W, O> & { readonly batchSize?: number | undefined },
  ): AsyncGenerator<NoInfer<Loaded<Row, Kept<S, O>, W>>, void, undefined>;
  /** A copy of one row, as `load` makes of several. */
  load<Given extends object, W extends With<Row>>(
    row: Given & { readonly [Symbol.iterator]?: never },
    relations: W,
    options?: RunOptions,
  ): Answer<Later, Loaded<Given, keyof Given, W>>;
  /**
   * Copies of rows from any query, with relations. They need only the fields that link them, and
   * for a computed field their key: it rejects with `not_found` if no stored row has that.
   */
  load<Given extends object, W extends With<Row>>(
    rows: readonly Given[],
    relations: W,
    options?: RunOptions,
  ): Answer<Later, Loaded<Given, keyof Given, W>[]>;
}
