import { checkOptions } from "../../arguments/check-options.ts";
import { describe } from "../../arguments/describe.ts";
import { misuse } from "../../error/db-error.ts";
import type { ColumnType } from "../../shape/column.ts";
import { type Fragment, Sql, trusted } from "../../sql/fragment.ts";
import { sql } from "../../sql/tag.ts";
import { byDialect } from "../dialects.ts";
import { comparable, enclosed, typeOf } from "./operand.ts";

/** Carries the name of the field that an ordering is by, for the type checker only. */
export declare const ORDERED: unique symbol;

/** What {@linkcode asc} and {@linkcode desc} return. */
export interface Ordering<Name extends string = never> {
  /** @internal */
  readonly [ORDERED]: Name;
}

/**
 * One term of an order: a field's name, with `-` before it to descend; `asc(…)` or `desc(…)`; a
 * typed expression, which ascends; or a fragment with no type, which is written as it stands.
 */
export type Order<Name extends string> = Name | `-${Name}` | Ordering<Name> | Fragment;

/**
 * How NULLs are ordered.
 * @internal
 */
export interface OrderOptions {
  /** By default NULL counts as the greatest value, on both engines. */
  readonly nulls?: "first" | "last" | undefined;
}

/**
 * An ordering by a name, which only `orderBy` can resolve, or by an expression, which is also SQL.
 * @internal
 */
export type OrderingBy<By> = By extends string ? Ordering<By> : Ordering & Fragment;

/** An {@linkcode Ordering} by a name, and what any term of an order is read as. */
export class Sort<By = string | Sql> {
  readonly by: By;
  readonly isDescending: boolean;
  readonly nullsFirst: boolean;

  constructor(by: By, isDescending: boolean, nullsFirst = isDescending) {
    this.by = by;
    this.isDescending = isDescending;
    this.nullsFirst = nullsFirst;
  }
}

/** An ordering by an expression. In a template it is one term of an `order by`. */
class SortSql extends Sql {
  readonly sort: Sort<Sql>;

  constructor(sort: Sort<Sql>) {
    // The SQL around it may have an outer join, so any column can be NULL.
    super(undefined, [sortSql(sort, enclosed(sort.by), typeOf(sort.by), true)]);
    this.sort = sort;
  }
}

function ordering(by: unknown, isDescending: boolean, options: OrderOptions): unknown {
  if (typeof by !== "string" && !(by instanceof Sql)) {
    throw misuse(`asc and desc take a field's name or an expression, not ${describe(by)}`);
  }
  checkOptions(options, {
    nulls: [(nulls) => nulls === "first" || nulls === "last", '"first" or "last"'],
  });
  const nullsFirst = options.nulls ? options.nulls === "first" : isDescending;
  if (typeof by === "string") return new Sort(by, isDescending, nullsFirst);
  return new SortSql(new Sort(by, isDescending, nullsFirst));
}

/** Ascending by a field or an expression, with NULLs last unless `nulls` says otherwise. */
export function asc<By extends string | Fragment>(
  by: By | Fragment,
  options: OrderOptions = {},
): NoInfer<OrderingBy<By>> {
  return ordering(by, false, options) as OrderingBy<By>;
}

/** Descending by a field or an expression, with NULLs first unless `nulls` says otherwise. */
export function desc<By extends string | Fragment>(
  by: By | Fragment,
  options: OrderOptions = {},
): NoInfer<OrderingBy<By>> {
  return ordering(by, true, options) as OrderingBy<By>;
}

/** One term of an order, as a sort, or as a fragment to write as it stands. Throws `misuse`. */
export function readOrder(order: unknown, where = "orderBy"): Sort | Sql {
  if (order instanceof Sort) return order;
  if (order instanceof SortSql) return order.sort;
  if (order instanceof Sql) return typeOf(order) ? new Sort(order, false) : order;
  if (typeof order === "string") return new Sort(order.replace(/^-/, ""), order.startsWith("-"));
  throw misuse(
    `${where} takes "field", "-field", asc(…), desc(…) or a fragment, not ${describe(order)}`,
  );
}

/** A sort as SQL. NULLs get a place only where there can be some: it can cost an index. */
export function sortSql(
  { isDescending, nullsFirst }: Sort<unknown>,
  expression: Fragment,
  type: ColumnType | undefined,
  canBeNull: boolean,
): Fragment {
  return byDialect((syntax) => {
    const isSaid = canBeNull && syntax.nullsFirst(isDescending) !== nullsFirst;
    const nulls = isSaid ? ` nulls ${nullsFirst ? "first" : "last"}` : "";
    return sql`${comparable(expression, type)}${trusted((isDescending ? " desc" : "") + nulls)}`;
  });
}
