import { checkOptions } from "../../arguments/check-options.ts";
import { DbError, misuse, reword, traceToCaller } from "../../error/db-error.ts";
import { decodeAll } from "../../shape/decode/decoder.ts";
import type { Result } from "../../shape/result.ts";
import type { Statement } from "../../sql/compile/compile.ts";
import { asSql, type Fragment, type Query, Sql } from "../../sql/fragment.ts";
import { RUN_OPTIONS, type RunOptions } from "../database/options.ts";
import { type Queryable, sessionOf, watched } from "../database/session.ts";
import type { Observed } from "../hooks/hooks.ts";
import { SETTINGS, type Settings } from "../transaction/settings.ts";
import { type BatchCall, type BatchPart, PendingCall } from "./batch-call.ts";
import { type ExecResult, summarize } from "./exec.ts";
import { guarded } from "./guard.ts";
import { type Finish, rowsAffected } from "./run-query.ts";
import { toStatement } from "./to-statement.ts";

/**
 * A call's own result; a query's rows if it has a shape, and else what it did.
 * @internal
 */
export type BatchResult<Item> =
  Item extends BatchCall<infer T> ? T : Item extends Query<infer T> ? T[] : ExecResult;

/**
 * A result for each item of a batch.
 * @internal
 */
export type BatchResults<Items extends readonly unknown[]> = {
  -readonly [I in keyof Items]: BatchResult<Items[I]>;
};

/**
 * What `batch` takes.
 * @internal
 */
export interface BatchRunOptions extends RunOptions {
  /** Postgres settings that hold for this batch alone, as for `withTx`. */
  readonly settings?: Settings | undefined;
}

/** Reads a query's rows if it has a shape, and else what it did. */
export const rowsOrSummary: Finish<unknown> = (shape, ...rest) =>
  (shape ? decodeAll : summarize)(shape, ...rest);

/** Maps a batch's items, and tells an error which of them it is about. */
function eachOf<Item, T>(items: readonly Item[], fn: (item: Item, index: number) => T): T[] {
  return Array.from(items, (item, index) => {
    try {
      return fn(item, index);
    } catch (error) {
      throw error instanceof DbError ? reword(error, error.message, { index }) : error;
    }
  });
}

async function run(
  db: Queryable,
  items: readonly unknown[],
  options?: BatchRunOptions,
): Promise<unknown[]> {
  let observed: Observed | undefined;
  try {
    const session = sessionOf(db);
    const { config } = session;
    if (!Array.isArray(items)) throw misuse("batch takes an array of queries");
    if (options !== undefined) checkOptions(options, { ...RUN_OPTIONS, settings: SETTINGS });
    const statements: Statement[] = [];
    /** For each statement, the index of its item. */
    const owners: number[] = [];
    let results: Result[] = [];
    let rowCount = 0;

    /** Adds a query's statements, and returns the function that reads their results. */
    const add = ({ query, read = rowsOrSummary }: BatchPart, index: number): (() => unknown) => {
      const fragment = asSql(query, "batch");
      const at = statements.length;
      const guard = guarded(config, fragment, at);
      const statement = guard?.statement ?? toStatement(config, fragment);
      for (const each of guard?.statements ?? [statement])
        owners[statements.push(each) - 1] = index;
      return () => {
        const result = guard?.result(results[at] as Result) ?? (results[at] as Result);
        rowCount += result.rows.length || rowsAffected(result, statement);
        return read(Sql.shape(fragment), result, config.dialect.values, statement);
      };
    };
    const readers = eachOf(items, (item, index) => {
      if (item instanceof Promise) {
        throw misuse("batch was given a call that has started already: use the store's forBatch");
      }
      if (!(item instanceof PendingCall)) return add({ query: item }, index);
      const parts = item.parts(session).map((part) => add(part, index));
      return () => item.finish(parts.map((read) => read()));
    });

    if (statements.length) {
      observed = session.observe("batch", statements);
      try {
        results = await session.sendAll(statements, { ...options });
      } catch (error) {
        // It may be a transaction's `cause` already, so it stays the same object.
        const index = error instanceof DbError ? owners[error.index ?? -1] : undefined;
        throw index === undefined ? error : Object.assign(error as DbError, { index });
      }
    }
    const answers = eachOf(readers, (read) => read());
    observed?.end(rowCount);
    return answers;
  } catch (error) {
    observed?.end(undefined, error);
    throw traceToCaller(error);
  }
}

/**
 * Runs queries, and calls of a store's `forBatch`, in order, all or nothing, in one round trip where
 * the driver can. A failure has its item's `index` where the driver tells. Rows are decoded after
 * the commit.
 */
export function batch<const Queries extends readonly (Fragment | BatchCall<unknown>)[]>(
  db: Queryable,
  queries: Queries,
  options?: BatchRunOptions,
): Promise<BatchResults<Queries>> {
  return watched(db, run(db, queries, options)) as Promise<BatchResults<Queries>>;
}
