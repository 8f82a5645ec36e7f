import { describe } from "../../arguments/describe.ts";
import { misuse } from "../../error/db-error.ts";
import type { ColumnType, DialectName, Param } from "../../shape/column.ts";
import type { Value } from "../../sql/compile/encode.ts";
import { deferred, type Fragment, type Query, Sql, trusted } from "../../sql/fragment.ts";
import { inArgs, type List, ListSql } from "../../sql/in-args.ts";
import { sql } from "../../sql/tag.ts";
import { aboutField, encodeField } from "../define/encode-field.ts";
import { FieldSql } from "../define/source.ts";
import { type Condition, conditionOrTest, type Test } from "./condition.ts";
import {
  comparable,
  type Expression,
  enclosed,
  isCast,
  type Operand,
  operandFor,
  typeOf,
} from "./operand.ts";
import { amongDecimals, compareDecimal } from "./sqlite-decimals.ts";
import { roundsTimes, unrounded, unroundedOperand } from "./unrounded-time.ts";

/**
 * A comparison. A value is encoded by the type of what it is compared with: one of another type is
 * `invalid_input`, and `null` or `undefined` is `misuse`.
 */
export interface Comparison {
  /** For a field of a `where`, with a typed expression. */
  <T extends NonNullable<unknown> = never>(value: Query<T | null>): Test<T>;
  /** For a field of a `where`, with a fragment that has no type, and so fits any field. */
  (value: Fragment): Test<never>;
  /** For a field of a `where`. */
  <T extends NonNullable<unknown> = never>(value: Expression<T | null> | T): Test<T>;
  /** As a condition. */
  <T = Value>(subject: Expression<T>, value: NoInfer<Operand<T>>): Condition;
}

/** The encoded form of a value that is compared with `subject`, which has this type. */
function encoded(subject: Sql, type: ColumnType, value: unknown, dialect: DialectName): Param {
  if (subject instanceof FieldSql) return encodeField(subject.field, value, dialect);
  return type.encode(value, dialect);
}

/** Whether the type's usual form in a comparison has less than all of some values. */
const mayRound = (type: ColumnType | undefined): type is ColumnType =>
  !!type && (type.codec.kind === "decimal" || roundsTimes(type));

/** `subject`, an operator and an operand. A decimal or a time is compared by all of its digits. */
export function compare(subject: Sql, operator: string, operand: unknown): Fragment {
  const other = operand instanceof Sql ? typeOf(operand) : undefined;
  const type = other?.codec.kind === "decimal" ? other : typeOf(subject);
  const against = (right: Fragment): Fragment =>
    sql`${comparable(enclosed(subject), type)} ${trusted(operator)} ${comparable(right, type)}`;
  const usual = against(operandFor(subject, operand));
  if (operand instanceof Sql || !mayRound(type)) return usual;
  return deferred(({ target: { dialect } }) => {
    const param = encoded(subject, type, operand, dialect.name);
    if (type.codec.kind === "decimal" && dialect.name === "sqlite" && param !== null) {
      return compareDecimal(enclosed(subject), operator, param as string);
    }
    const time = unroundedOperand(type, operand, operator, dialect.name);
    return time ? against(time) : usual;
  });
}

function comparison(name: string, operator: string): Comparison {
  return ((...args: unknown[]) =>
    conditionOrTest(name, args, args.length > 1, (subject, [operand]) =>
      compare(subject, operator, operand),
    )) as Comparison;
}

/** Equal to. */
export const eq: Comparison = /* @__PURE__ */ comparison("eq", "=");
/** Not equal to. As in SQL, a NULL is neither equal nor unequal to anything. */
export const ne: Comparison = /* @__PURE__ */ comparison("ne", "<>");
/** Greater than. */
export const gt: Comparison = /* @__PURE__ */ comparison("gt", ">");
/** Greater than or equal to. */
export const gte: Comparison = /* @__PURE__ */ comparison("gte", ">=");
/** Less than. */
export const lt: Comparison = /* @__PURE__ */ comparison("lt", "<");
/** Less than or equal to. */
export const lte: Comparison = /* @__PURE__ */ comparison("lte", "<=");

/** From `low` to `high`, both included: for a field of a `where`. */
export function between<T extends NonNullable<unknown> = never>(
  low: Query<T | null> | Fragment,
  high: Query<T | null> | Fragment,
): Test<T>;
/** From `low` to `high`, both included: for a field of a `where`. */
export function between<T extends NonNullable<unknown> = never>(
  low: Expression<T | null> | T,
  high: Expression<T | null> | T,
): Test<T>;
/** From `low` to `high`, both included. It throws as a {@linkcode Comparison} does. */
export function between<T = Value>(
  subject: Expression<T>,
  low: NoInfer<Operand<T>>,
  high: NoInfer<Operand<T>>,
): Condition;
export function between(...args: unknown[]): unknown {
  return conditionOrTest("between", args, args.length > 2, (subject, [low, high]) => {
    if (mayRound(typeOf(subject))) {
      return sql.and(compare(subject, ">=", low), compare(subject, "<=", high));
    }
    return sql`${enclosed(subject)} between ${operandFor(subject, low)} and ${operandFor(subject, high)}`;
  });
}

/** Is NULL: for a field of a `where`. */
export function isNull(): Test<never>;
/** Is NULL. */
export function isNull(subject: Fragment): Condition;
export function isNull(...args: unknown[]): unknown {
  return conditionOrTest("isNull", args, args.length > 0, (it) => sql`${enclosed(it)} is null`);
}

/** Is not NULL: for a field of a `where`. */
export function isNotNull(): Test<never>;
/** Is not NULL. */
export function isNotNull(subject: Fragment): Condition;
export function isNotNull(...args: unknown[]): unknown {
  return conditionOrTest(
    "isNotNull",
    args,
    args.length > 0,
    (it) => sql`${enclosed(it)} is not null`,
  );
}

/** `subject in list`. A list reads back the text before it, so that is first marked as final. */
export function inList(subject: Fragment, list: ListSql): Fragment {
  return sql`${subject}${deferred((writer) => writer.bound(""))} in ${list}`;
}

/** Whether `subject` is among a list's values, which its type encodes, or a subquery's. */
export function among(subject: Sql, values: unknown): Fragment {
  const type = typeOf(subject);
  const left = comparable(enclosed(subject), type);
  if (values instanceof Sql && !(values instanceof ListSql)) return sql`${left} in (${values})`;
  if (typeof values !== "object" || !values) {
    throw misuse(`isIn takes a list or a subquery, not ${describe(values)}`);
  }
  const list =
    values instanceof ListSql ? values : (inArgs(values as Value[]) as Fragment as ListSql);
  const items = ListSql.items(list);
  if (items.includes(null)) {
    const error = misuse("null in a list matches no row: use or(…, isNull())");
    throw subject instanceof FieldSql ? aboutField(error, subject.field) : error;
  }
  if (!type) return inList(left, list);
  const amongItems = (kept: typeof items): Fragment =>
    inList(left, new ListSql(kept, [[type, isCast(type)]]));
  if (!mayRound(type) || items.some((item) => item instanceof Sql)) return amongItems(items);
  return deferred(({ target: { dialect } }) => {
    if (type.codec.kind === "decimal" && dialect.name === "sqlite") {
      const decimals = items.map((item) => type.encode(item, "sqlite") as string);
      return amongDecimals(enclosed(subject), decimals, amongItems(items));
    }
    const kept = items.filter((item) => unrounded(type, item, dialect.name) === undefined);
    // An empty list would give false for a NULL too, which `not` would then match.
    return items.length && !kept.length ? compare(subject, "=", items[0]) : amongItems(kept);
  });
}

/** Among a list's values, or a subquery's: for a field of a `where`. */
export function isIn<T extends NonNullable<unknown> = never>(
  values: (Iterable<T> & object) | List<T> | Expression<T | null>,
): Test<T>;
/** Among a list's values, or a subquery's. It is right when empty; a `null` in it is `misuse`. */
export function isIn<T = Value>(
  subject: Expression<T>,
  values: NoInfer<(Iterable<NonNullable<T>> & object) | List<T> | Expression<T | null>>,
): Condition;
export function isIn(...args: unknown[]): unknown {
  // An iterator can be read only once, and a test may be used many times.
  const last = args.at(-1) as Iterable<Value> & object;
  const kept = typeof last === "object" && last?.[Symbol.iterator] ? inArgs(last) : last;
  return conditionOrTest("isIn", args, args.length > 1, (subject) => among(subject, kept));
}
