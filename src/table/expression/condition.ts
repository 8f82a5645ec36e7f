import { describe } from "../../arguments/describe.ts";
import { misuse } from "../../error/db-error.ts";
import { bool } from "../../shape/columns/numbers.ts";
import { type Fragment, type Query, Sql } from "../../sql/fragment.ts";
import type { SourceSql } from "../define/source.ts";

/** Carries the type that a test is for. It exists only for the type checker. */
export declare const TESTED: unique symbol;

/** SQL that is true, false, or NULL where what it compares is. */
export type Condition = Query<boolean | null>;

/** A condition that lacks its subject, such as `gte(10)`: a field of a `where` supplies that. */
export interface Test<T> {
  /** @internal */
  readonly [TESTED]: T;
}

/** The one class behind {@linkcode Test}, so that no parsed JSON can pass for one. */
export class FieldTest {
  /** Gives nothing if the test is to be skipped. */
  readonly apply: (subject: Sql) => Fragment | undefined;

  constructor(apply: FieldTest["apply"]) {
    this.apply = apply;
  }
}

/** Carries the parts that a `Combined` was made of. It exists only for the type checker. */
export declare const PARTS: unique symbol;

/** What `and`, `or` and `not` make of objects of fields. It lacks a table: a `where` supplies that. */
export interface Combined<Parts, Names = PropertyKey> {
  /** @internal */
  readonly [PARTS]: { readonly parts: Parts; readonly names: Names };
}

/** The one class behind {@linkcode Combined}. */
export class RowTest {
  /** Gives nothing if all of its parts are skipped. */
  readonly apply: (source: SourceSql) => Fragment | undefined;

  constructor(apply: RowTest["apply"]) {
    this.apply = apply;
  }
}

/** The fragment, as one that reads as a boolean. */
export function condition(fragment: Fragment): Condition {
  return fragment.into(bool.nullable());
}

/**
 * An operator's result: a condition if its arguments start with a subject, and else a test.
 * `build` is given the subject and the other arguments.
 */
export function conditionOrTest(
  name: string,
  args: readonly unknown[],
  hasSubject: boolean,
  build: (subject: Sql, rest: readonly unknown[]) => Fragment,
): unknown {
  if (!hasSubject) return new FieldTest((subject) => build(subject, args));
  const [subject, ...rest] = args;
  if (subject instanceof Sql) return condition(build(subject, rest));
  throw misuse(`${name} takes a column such as posts.c.title first, not ${describe(subject)}`);
}
