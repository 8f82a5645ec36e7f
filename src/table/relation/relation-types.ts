import type { Query } from "../../sql/fragment.ts";
import type { Table } from "../define/table.ts";
import type { FieldName } from "../define/table-options.ts";
import type { Flat } from "../define/write-types.ts";
import type { Order } from "../expression/order.ts";
import type { Where } from "../expression/where.ts";

/** Carries what a relation loads and needs, for the type checker only. */
export declare const RELATED: unique symbol;

/** How to find a row's related rows, for a `with`. It is a plain value, to keep and reuse. */
export interface Relation<Result, Needs = never> {
  /** @internal */
  readonly [RELATED]: { readonly result: Result; readonly needs: Needs };
}

/**
 * What to add to a row, each under its name: relations, and expressions with a column type. `false`
 * and `null` are added as they are, as in `liked: isSignedIn && exists(…)`.
 */
export type With<Row> = {
  readonly [name: string]: Relation<unknown, keyof Row> | Query<unknown> | false | null;
};

/**
 * No relations.
 * @internal
 */
export type NoRelations = Record<never, never>;

/**
 * The value that one entry of a `with` adds.
 * @internal
 */
export type Added<Entry> =
  Entry extends Relation<infer Result, unknown>
    ? Result
    : Entry extends Query<infer Value>
      ? Value
      : Extract<Entry, false | null>;

/**
 * The selected fields, less the omitted. With none omitted it is `Selected` itself, even a generic one.
 * @internal
 */
export type Kept<Selected, Omitted> = [Omitted] extends [never]
  ? Selected
  : Exclude<Selected, Omitted>;

/**
 * One of a relation's many rows, or its one field that was plucked.
 * @internal
 */
export type Item<Row, Selected extends keyof Row, W, Plucked extends keyof Row> = [
  Plucked,
] extends [never]
  ? Loaded<Row, Selected, W>
  : Row[Plucked];

/** The selected fields of a row, with its relations and computed fields. */
export type Loaded<Row, Selected extends keyof Row, W> = Flat<
  Pick<Row, Selected> & {
    -readonly [Name in keyof W]: Added<W[Name]>;
  }
>;

/**
 * One field's name, or several for a composite key.
 * @internal
 */
export type Link<Name> = Name | readonly Name[];

/**
 * What every relation takes.
 * @internal
 */
export interface RelationOptions<Row, Selected, W, Key, Omitted> {
  /** What the related rows must match. */
  readonly where?: Where<Row> | undefined;
  /** Their fields to return; all by default. */
  readonly select?: readonly Selected[] | undefined;
  /** Their fields not to read. */
  readonly omit?: readonly Omitted[] | undefined;
  /** Their own relations and computed fields. */
  readonly with?: W | undefined;
  /** Includes those that were soft-deleted. */
  readonly withDeleted?: boolean | undefined;
  /** The fields that the foreign key refers to, if they are not that table's key. */
  readonly key?: Link<Key> | undefined;
  /** A scope for these rows and theirs in place of the store's, or `false` for none. */
  readonly scope?: { readonly [F in keyof Row]?: NonNullable<Row[F]> } | false;
}

/**
 * What a relation of many rows takes.
 * @internal
 */
export interface ManyOptions<Row, Selected, W, Key, Omitted, Plucked>
  extends RelationOptions<Row, Selected, W, Key, Omitted> {
  /** Their order; by their key after that, and by default. */
  readonly orderBy?: readonly Order<FieldName<Row>>[] | undefined;
  /** The most rows for each parent. */
  readonly limit?: number | undefined;
  /** One field, whose values are returned in place of the rows. */
  readonly pluck?: Plucked;
}

/**
 * What `belongsTo` takes beside those.
 * @internal
 */
export interface RequiredOption<IsRequired> {
  /** Takes `null` out of the type: a row with none to be seen makes the call reject with `decode`. */
  readonly required?: IsRequired;
}

/**
 * The table that pairs the rows of two others.
 * @internal
 */
export interface Junction<Row> {
  /** That table. */
  readonly through: Table<Row>;
  /** Its fields that refer to the parent. */
  readonly from: Link<FieldName<NoInfer<Row>>>;
  /** Its fields that refer to the related table's key. */
  readonly to: Link<FieldName<NoInfer<Row>>>;
}
