import type { RunOptions } from "../../run/database/options.ts";
import type { FieldName } from "../define/table-options.ts";
import type { Order } from "../expression/order.ts";
import type { Where } from "../expression/where.ts";

/**
 * Which rows a call is about.
 * @internal
 */
export interface FilterOptions<Row> extends RunOptions {
  /** What they must match; all rows by default. */
  readonly where?: Where<Row> | undefined;
  /** Includes rows that were soft-deleted. */
  readonly withDeleted?: boolean | undefined;
}

/** Which rows `find` and `page` return, in what order, and with which fields. */
export interface ListOptions<Row, Selected extends FieldName<Row> = FieldName<Row>>
  extends FilterOptions<Row> {
  /** The fields to return; all by default. */
  readonly select?: readonly Selected[] | undefined;
  /** Their order. The key breaks ties, in the direction of the last term. */
  readonly orderBy?: readonly Order<FieldName<Row>>[] | undefined;
  /** The most rows to return. */
  readonly limit?: number | undefined;
  /** How many rows to skip. */
  readonly offset?: number | undefined;
  /** A page's `next`: the rows that follow it. */
  readonly after?: string | undefined;
  /** A page's `prev`: the rows that lead up to it. */
  readonly before?: string | undefined;
}
