import type { Reading } from "../../shape/row.ts";
import type { Fragment, Query } from "../../sql/fragment.ts";
import type { SOURCE, Source } from "../define/source.ts";
import type { MaybeCondition } from "../expression/logic.ts";
import type { Order } from "../expression/order.ts";
import type { FieldFilters } from "../expression/where.ts";
import { type SelectSql, startSelect } from "./select-builder.ts";
import type { ColumnName, Selected, Selection } from "./selection.ts";

/** @internal */
type NameOf<S extends Source> = S[typeof SOURCE];

/** What goes after `from` or `join`: a table, an alias, a subquery's `.as(…)`, or any fragment. */
export interface From<Name extends string, Row = unknown> extends Fragment {
  /** The shape of its rows, unless it is a bare fragment. */
  readonly row?: Reading<Row>;
  /** @internal */
  readonly [SOURCE]?: Name;
}

/**
 * The names that a query's own columns can have, where only its row is known.
 * @internal
 */
export type OutputName<Row> =
  | "value"
  | (Row extends Record<string, unknown>
      ? (keyof Row & string) | `${keyof Row & string}.${string}`
      : never);

/**
 * How rows are locked.
 * @internal
 */
export interface LockOptions {
  /** Locks the rows of only these tables. */
  readonly of?: readonly Source[] | undefined;
  /** What to do about rows that another has locked, rather than wait: leave them out, or fail. */
  readonly ifLocked?: "skip" | "fail" | undefined;
}

/** A query whose rows can be ordered, cut and combined. Each method returns a new one. */
export interface Rows<Row, Name extends string = OutputName<Row>> extends Query<Row> {
  /** Adds to its order. A name is one of its own columns, such as `"author.name"`. */
  orderBy(...order: Order<Name>[]): this;
  /** At most this many rows. Throws `invalid_input` unless it is a whole number, 0 or more. */
  limit(count: number): this;
  /** Skips this many rows. It throws as `limit` does. */
  offset(count: number): this;
  /** The rows of either, each once. Built queries are matched by name, others by position. */
  union(other: Query<Row>): Rows<Row, Name>;
  /** The rows of both, repeats and all. */
  unionAll(other: Query<Row>): Rows<Row, Name>;
  /** The rows that are in both. */
  intersect(other: Query<Row>): Rows<Row, Name>;
  /** The rows that are not in the other. */
  except(other: Query<Row>): Rows<Row, Name>;
  /** As a subquery, to select from or join. Throws `misuse` unless its rows are flat objects. */
  as<Alias extends string>(alias: Alias): Source<Row, Alias>;
}

/**
 * A `select` of `S` from the sources `Names`, of which those in `Outer` may have no match. `First`
 * is the row of what `from` was given.
 */
export interface Select<S, Names = never, Outer = never, First = never>
  extends Rows<Selected<S, Outer>, ColumnName<S>> {
  /** What it reads from. A second call is `misuse`. */
  from<Name extends string = never, Row = never>(
    source: From<Name, Row>,
  ): Select<S, Name, never, Row>;
  /** Keeps the pairs of rows that match. */
  innerJoin<Name extends string = never>(
    source: From<Name>,
    on: Fragment,
  ): Select<S, Names | Name, Outer, First>;
  /** Also keeps earlier rows with no match, so this source's columns become nullable. */
  leftJoin<Name extends string = never>(
    source: From<Name>,
    on: Fragment,
  ): Select<S, Names | Name, Outer | Name, First>;
  /** Also keeps this source's rows with no match, so all earlier columns become nullable. */
  rightJoin<Name extends string = never>(
    source: From<Name>,
    on: Fragment,
  ): Select<S, Names | Name, Names, First>;
  /** Keeps the rows of both sides, so all columns become nullable. */
  fullJoin<Name extends string = never>(
    source: From<Name>,
    on: Fragment,
  ): Select<S, Names | Name, Names | Name, First>;
  /**
   * Adds conditions, all of which must hold. An object names fields of what `from` was given.
   * `undefined` and `false` are left out.
   */
  where(
    ...conditions: (MaybeCondition | ([First] extends [never] ? never : FieldFilters<First>))[]
  ): this;
  /** Adds to what it groups by. A name is one of its own columns. */
  groupBy(...expressions: (ColumnName<S> | Fragment)[]): this;
  /** Adds conditions on the groups. */
  having(...conditions: MaybeCondition[]): this;
  /** Drops repeated rows. */
  distinct(): this;
  /** Keeps the first row for each value of these. On SQLite, running it is `unsupported`. */
  distinctOn(...expressions: (ColumnName<S> | Fragment)[]): this;
  /** Locks its rows until the transaction ends. On SQLite, whose writers lock all, it adds nothing. */
  forUpdate(options?: LockOptions): this;
}

/** Starts a query of all the columns of what it reads from. */
export function select(): {
  /** The table, alias or subquery whose rows it returns. */
  from<S extends Source>(source: S): Select<S, NameOf<S>, never, Selected<S>>;
};
/**
 * Starts a query of an object of expressions, whole tables and constants, or of just one
 * expression or table. It is a fragment, and every scan helper runs it. Throws `misuse` for
 * anything else in the selection.
 */
export function select<S extends Selection>(selection: S): Select<S>;
export function select(...args: unknown[]): unknown {
  if (args.length) return startSelect(args[0]);
  return { from: (source: unknown): SelectSql => startSelect(source).from(source) };
}
