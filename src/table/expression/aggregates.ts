import { checkOptions, FLAG } from "../../arguments/check-options.ts";
import { misuse } from "../../error/db-error.ts";
import { ColumnType } from "../../shape/column.ts";
import { int, real } from "../../shape/columns/numbers.ts";
import type { Value } from "../../sql/compile/encode.ts";
import { asSql, type Fragment, type Query, Sql, trusted } from "../../sql/fragment.ts";
import { sql } from "../../sql/tag.ts";
import { commas } from "../builder/clauses.ts";
import { byDialect } from "../dialects.ts";
import { countRelated } from "../relation/parent.ts";
import { RelationSpec } from "../relation/relation.ts";
import type { Relation } from "../relation/relation-types.ts";
import {
  comparable,
  type Expression,
  enclosed,
  type Operand,
  operandFor,
  typeOf,
} from "./operand.ts";

function typed<T>(fragment: Fragment, type: ColumnType | undefined, isNullable: boolean): Query<T> {
  return (type ? fragment.into(new ColumnType(type.codec, isNullable)) : fragment) as Query<T>;
}

function aggregate<T>(name: string, given: unknown): Query<T> {
  const expression = asSql(given, name);
  const type = typeOf(expression);
  return typed(sql`${trusted(name)}(${comparable(enclosed(expression), type)})`, type, true);
}

/** How many rows there are, in how many the expression is not NULL, or how many a relation has. */
export function count(
  expression?: Fragment | Relation<readonly unknown[], unknown>,
  options: { readonly distinct?: boolean | undefined } = {},
): Query<number> {
  checkOptions(options, { distinct: FLAG });
  if (expression === undefined && !options.distinct) return sql`count(*)`.into(int);
  if (expression instanceof RelationSpec && !options.distinct) return countRelated(expression);
  const counted = asSql(expression, "count");
  if (!options.distinct) return sql`count(${enclosed(counted)})`.into(int);
  return sql`count(distinct ${comparable(enclosed(counted), typeOf(counted))})`.into(int);
}

/** The sum, in the expression's own type; `null` over no rows. SQLite adds decimals to 15 digits. */
export function sum<T = unknown>(expression: Expression<T>): Query<T | null> {
  const operand = asSql(expression, "sum");
  const type = typeOf(operand);
  const call = aggregate<T>("sum", operand);
  if (type?.codec.kind !== "decimal") return call;
  return typed(
    byDialect(({ sumOfDecimals }) => sumOfDecimals(call, enclosed(operand))),
    type,
    true,
  );
}

/** The mean, as a float; `null` over no rows. */
export function avg(expression: Fragment): Query<number | null> {
  return aggregate("avg", expression).into(real.nullable());
}

/** The least value; `null` over no rows. */
export function min<T = unknown>(expression: Expression<T>): Query<T | null> {
  return aggregate("min", expression);
}

/** The greatest value; `null` over no rows. */
export function max<T = unknown>(expression: Expression<T>): Query<T | null> {
  return aggregate("max", expression);
}

/** The first that is not NULL, where the last never is. A value takes the first one's type. */
export function coalesce<T = Value>(
  first: Expression<T>,
  ...rest: NoInfer<[...Operand<T>[], NonNullable<T> | Query<NonNullable<T>>]>
): Query<NonNullable<T>>;
/** The first that is not NULL, or else `null`. */
export function coalesce<T = Value>(
  first: Expression<T>,
  ...rest: NoInfer<[...Operand<T>[], Operand<T>]>
): Query<T | null>;
export function coalesce(first: unknown, ...rest: unknown[]): unknown {
  const subject = asSql(first, "coalesce");
  if (!rest.length) throw misuse("coalesce takes an expression and at least one fallback");
  const last = rest.at(-1);
  const operands = [enclosed(subject), ...rest.map((each) => operandFor(subject, each))];
  const isNullable = last instanceof Sql && typeOf(last)?.isNullable !== false;
  return typed(sql`coalesce(${commas(operands)})`, typeOf(subject), isNullable);
}

/** A query of one value as an expression, which is `null` if it has no row. Throws `misuse`. */
export function scalar<T>(query: Query<T>): Query<T | null> {
  const type = typeOf(asSql(query, "scalar"));
  if (type) return typed(sql`(${query})`, type, true);
  throw misuse("scalar takes a query of one value, such as select(posts.c.title).from(posts)");
}

/** The query that counts another's rows, be it built or written by hand. */
export function countRows(query: Fragment): Query<number> {
  return sql`select count(*) from (${asSql(query, "countRows")}) as "counted"`.into(int);
}
