import { misuse } from "../../error/db-error.ts";
import { asSql, type Fragment } from "../../sql/fragment.ts";
import { type List, ListSql } from "../../sql/in-args.ts";
import { sql } from "../../sql/tag.ts";
import { type Condition, condition, FieldTest, type Test } from "./condition.ts";
import type { Untyped } from "./operand.ts";
import { applyFilter } from "./where.ts";

/**
 * A condition, or `undefined` or `false` in place of one that is left out.
 * @internal
 */
export type MaybeCondition = Condition | Untyped | undefined | false;

/** Joins conditions, or tests of one field. */
export interface Connective {
  /** As a condition. `undefined` and `false` are left out; with nothing left it is `misuse`. */
  (...conditions: MaybeCondition[]): Condition;
  /** For a field of a `where`, as in `or(isNull(), gt(3))`. */
  <T>(...tests: (Test<T> | List<T>)[]): Test<T>;
}

const isTest = (part: unknown): boolean => part instanceof FieldTest || part instanceof ListSql;

function connective(name: "and" | "or"): Connective {
  return ((...parts: unknown[]) => {
    if (!parts.some(isTest)) return condition(sql[name](...(parts as Fragment[])));
    if (!parts.every(isTest)) {
      throw misuse(`${name} takes conditions, or tests such as gte(10), but not some of each`);
    }
    return new FieldTest((subject) => {
      const conditions = parts.map((part) => applyFilter(subject, part));
      return conditions.some(Boolean) ? sql[name](...conditions) : undefined;
    });
  }) as Connective;
}

/** All of them hold. */
export const and: Connective = /* @__PURE__ */ connective("and");
/** At least one of them holds. */
export const or: Connective = /* @__PURE__ */ connective("or");

/** The opposite of a condition. As in SQL, a row for which that is NULL passes neither. */
export function not(condition: Condition | Untyped): Condition;
/** The opposite of a test, or of `inArgs(list)`: for a field of a `where`. */
export function not<T>(test: Test<T> | List<T>): Test<T>;
export function not(part: unknown): unknown {
  if (!isTest(part)) return condition(sql`not (${asSql(part, "not")})`);
  return new FieldTest((subject) => {
    const inner = applyFilter(subject, part);
    return inner && sql`not (${inner})`;
  });
}

/** Whether a query has any row. */
export function exists(query: Fragment): Condition {
  return condition(sql`exists (${asSql(query, "exists")})`);
}

/** Equality with a value, for a field of a `where`; skipped if that is `undefined` or `null`. */
export function optional<T extends NonNullable<unknown> = never>(
  value: T | null | undefined,
): Test<T>;
/** `inArgs` of a list; skipped if that is `undefined` or `null`, but not if it is empty. */
export function optional<T>(
  values: readonly T[] | null | undefined,
  operator: NoInfer<(values: readonly T[]) => List<T> | Test<T>>,
): Test<T>;
/** A test such as `gte` of a value; skipped if that is `undefined` or `null`. */
export function optional<V, T = V>(
  value: V | null | undefined,
  operator: (value: NoInfer<V>) => Test<T> | List<T>,
): NoInfer<Test<T>>;
export function optional(value: unknown, operator?: (value: never) => unknown): unknown {
  if (operator !== undefined && typeof operator !== "function") {
    throw misuse("optional takes an operator such as gte, uncalled, after its value");
  }
  if (value === undefined || value === null) return new FieldTest(() => undefined);
  const filter = operator ? operator(value as never) : value;
  return new FieldTest((subject) => applyFilter(subject, filter));
}
