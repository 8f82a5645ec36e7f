import { misuse } from "../../error/db-error.ts";
import { asSql, type Fragment, type Query } from "../../sql/fragment.ts";
import { type List, ListSql } from "../../sql/in-args.ts";
import { sql } from "../../sql/tag.ts";
import type { SourceSql } from "../define/source.ts";
import { hasRelated } from "../relation/parent.ts";
import { RelationSpec } from "../relation/relation.ts";
import type { Relation } from "../relation/relation-types.ts";
import {
  type Combined,
  type Condition,
  condition,
  FieldTest,
  type PARTS,
  RowTest,
  type Test,
} from "./condition.ts";
import type { Untyped } from "./operand.ts";
import { applyFilter, conditionsOf, needsSource } from "./where.ts";

/**
 * A condition, or `undefined` or `false` in place of one that is left out.
 * @internal
 */
export type MaybeCondition = Condition | Untyped | undefined | false;

/**
 * An object of fields, whose names and values are checked against the table of the `where`.
 * @internal
 */
export type WherePart = MaybeCondition | Combined<unknown> | { readonly [field: string]: unknown };

/**
 * The fields that some parts name, at any depth.
 * @internal
 */
export type NamesIn<Part> = Part extends Fragment | undefined | false
  ? never
  : Part extends Combined<unknown, infer Names>
    ? Names
    : keyof Part;

/**
 * What some parts make together: a condition, unless one of them names fields.
 * @internal
 */
export type Joined<Parts extends readonly unknown[]> = [Parts[number]] extends [MaybeCondition]
  ? Condition
  : Combined<Parts, NamesIn<Parts[number]>>;

/**
 * No argument is one. The compiler types a nested call once, against the first overload, and this
 * makes it keep the `"live"` of `eq("live")`, which as a `string` would fit no `t.enum`.
 * @internal
 */
export type KeepLiterals = Test<""> & { readonly [field: string]: Test<""> } & {
  readonly [PARTS]: never;
};

/** Joins conditions, objects of fields, or tests of one field. */
export interface Connective {
  /** As a condition. `undefined` and `false` are left out; with nothing left it is `misuse`. */
  (...conditions: (MaybeCondition | KeepLiterals)[]): Condition;
  /** For a field of a `where`, as in `or(isNull(), gt(3))`. */
  <T>(...tests: (Test<T> | List<T>)[]): Test<T>;
  /** As a `where`, as in `or({ name: "Ann" }, { age: gt(10) })`. One with no filter is left out. */
  <const Parts extends readonly WherePart[]>(...parts: Parts): Joined<Parts>;
}

/** A part of a `where` as one condition, or nothing if it is left out. */
function resolve(source: SourceSql, part: unknown): Fragment | undefined {
  const conditions = part === false ? [] : conditionsOf(source, part);
  return conditions.length > 1 ? sql.and(...conditions) : conditions[0];
}

const isTest = (part: unknown): boolean => part instanceof FieldTest || part instanceof ListSql;

function connective(name: "and" | "or"): Connective {
  const join = (conditions: (Fragment | undefined)[]): Fragment | undefined =>
    conditions.some(Boolean) ? sql[name](...conditions) : undefined;
  return ((...parts: unknown[]) => {
    if (parts.some(isTest)) {
      if (!parts.every(isTest)) {
        throw misuse(`${name} takes conditions, or tests such as gte(10), but not some of each`);
      }
      return new FieldTest((subject) => join(parts.map((part) => applyFilter(subject, part))));
    }
    if (parts.some(needsSource)) {
      return new RowTest((source) => join(parts.map((part) => resolve(source, part))));
    }
    const joined = join(
      parts.map((part) => (part === undefined || part === false ? undefined : asSql(part, name))),
    );
    if (joined) return condition(joined);
    throw misuse(`${name} has no condition left: pass undefined in its place, or add sql\`true\``);
  }) as Connective;
}

/** All of them hold. */
export const and: Connective = /* @__PURE__ */ connective("and");
/** At least one of them holds. */
export const or: Connective = /* @__PURE__ */ connective("or");

/** The opposite of a condition. As in SQL, a row for which that is NULL passes neither. */
export function not(condition: Condition | Untyped | KeepLiterals): Condition;
/** The opposite of an object of fields: as a `where`. */
export function not<const Parts extends readonly [Exclude<WherePart, undefined | false>]>(
  ...where: Parts
): Joined<Parts>;
/** The opposite of a test, or of `inArgs(list)`: for a field of a `where`. */
export function not<T>(test: Test<T> | List<T>): Test<T>;
export function not(part: unknown): unknown {
  const negated = (inner: Fragment | undefined): Fragment | undefined =>
    inner && sql`not (${inner})`;
  if (isTest(part)) return new FieldTest((subject) => negated(applyFilter(subject, part)));
  if (needsSource(part)) return new RowTest((source) => negated(resolve(source, part)));
  return condition(sql`not (${asSql(part, "not")})`);
}

/** Whether a query has any row. */
export function exists(query: Fragment): Condition;
/** Whether a relation has any row: for a store's `where`, `orderBy` or `with`. */
export function exists(relation: Relation<unknown, unknown>): Query<boolean>;
export function exists(query: unknown): Condition {
  if (query instanceof RelationSpec) return hasRelated(query);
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
