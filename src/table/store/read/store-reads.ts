import type { RunOptions } from "../../../run/database/options.ts";
import type { Roles } from "../../define/table.ts";
import type { FieldName } from "../../define/table-options.ts";
import type { Page } from "../../page/page.ts";
import type { Loaded, NoRelations, With } from "../../relation/relation.ts";
import type { FilterOptions, ListOptions } from "../find-options.ts";
import type { Key } from "../key.ts";
import type { NumberedPage } from "./reads.ts";

/**
 * The relations to load onto each row.
 * @internal
 */
export interface WithOption<W> {
  /** Each takes one query, however many rows there are. */
  readonly with?: W | undefined;
}

/**
 * A store's methods that read.
 * @internal
 */
export interface StoreReads<Row, R extends Roles, Scoped> {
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
}
