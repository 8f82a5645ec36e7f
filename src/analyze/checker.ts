import type { Problem, ValueType } from "./analysis.ts";
import type { ParamUse } from "./infer/param-uses.ts";
import type { ColumnFacts } from "./infer/relation.ts";
import type { Rules } from "./infer/rules.ts";
import type { Inferred } from "./infer/statement.ts";
import type { QueryNode } from "./tree/tree.ts";
import type { TypeFacts } from "./tree/type.ts";

/** A statement that parses. Only those that read or write rows have a query. */
export interface Parsed {
  readonly problem?: undefined;
  readonly text: string;
  readonly verb: string;
  readonly query?: QueryNode | undefined;
  /** With no query: whether it may return rows all the same. */
  readonly mayReturnRows?: boolean;
}

/** A statement for the engine to check, with what a first pass found out about it. */
export interface Draft extends Parsed {
  readonly inferred: Inferred | undefined;
}

/** The types that go with a statement that the engine accepts. */
export interface Accepted {
  readonly problem?: undefined;
  readonly paramCount: number;
  /** How many columns it returns, if the engine tells. */
  readonly columnCount?: number | undefined;
  /** A parameter's type, as the inference and as the caller need it. */
  param(number: number, use: ParamUse): [TypeFacts, ValueType | undefined];
  column(position: number, column: ColumnFacts): ValueType | undefined;
}

/** Why the engine refuses a statement. It may not tell where. */
export interface Refusal {
  readonly problem: Pick<Problem, "message"> & { readonly offset?: number | undefined };
}

/** All that differs between Postgres and SQLite. */
export interface Checker {
  readonly rules: Rules;
  parse(text: string): Parsed | Refusal;
  /** Has the database compile each statement, without running any. */
  check(drafts: readonly Draft[]): Promise<(Accepted | Refusal)[]>;
}

/** Refuses text that holds no statement, or a second one at `offset`. */
export const notOneStatement = (offset: number | undefined): Refusal => ({
  problem:
    offset === undefined
      ? { message: "There is no statement here", offset: 0 }
      : { message: "A query is one statement, and a second one starts here", offset },
});
