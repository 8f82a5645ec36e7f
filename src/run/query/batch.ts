import { checkOptions } from "../../arguments/check-options.ts";
import { DbError, misuse, reword, traceToCaller } from "../../error/db-error.ts";
import { decodeAll } from "../../shape/decode/decoder.ts";
import type { Statement } from "../../sql/compile/compile.ts";
import { asSql, type Fragment, type Query, Sql } from "../../sql/fragment.ts";
import { RUN_OPTIONS, type RunOptions } from "../database/options.ts";
import { type Queryable, sessionOf, watched } from "../database/session.ts";
import type { Observed } from "../hooks/hooks.ts";
import { SETTINGS, type Settings } from "../transaction/settings.ts";
import { type ExecResult, summarize } from "./exec.ts";
import { rowsAffected } from "./run-query.ts";
import { toStatement } from "./to-statement.ts";

/**
 * For each query of a batch: its rows if it has a shape, and else what it did.
 * @internal
 */
export type BatchResults<Queries extends readonly Fragment[]> = {
  -readonly [I in keyof Queries]: Queries[I] extends Query<infer T> ? T[] : ExecResult;
};

/**
 * What `batch` takes.
 * @internal
 */
export interface BatchRunOptions extends RunOptions {
  /** Postgres settings that hold for this batch alone, as for `withTx`. */
  readonly settings?: Settings | undefined;
}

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
  queries: readonly Fragment[],
  options?: BatchRunOptions,
): Promise<unknown[]> {
  let observed: Observed | undefined;
  try {
    const session = sessionOf(db);
    const { config } = session;
    if (!Array.isArray(queries)) throw misuse("batch takes an array of queries");
    if (options !== undefined) checkOptions(options, { ...RUN_OPTIONS, settings: SETTINGS });
    const fragments = eachOf(queries, (query) => asSql(query, "batch"));
    const statements = eachOf(fragments, (fragment) => toStatement(config, fragment));
    if (!statements.length) return [];
    observed = session.observe("batch", statements);
    const results = await session.sendAll(statements, { ...options });
    let rowCount = 0;
    const answers = eachOf(results, (result, i) => {
      const shape = Sql.shape(fragments[i] as Sql);
      const statement = statements[i] as Statement;
      rowCount += result.rows.length || rowsAffected(result, statement);
      return (shape ? decodeAll : summarize)(shape, result, config.dialect.values, statement);
    });
    observed?.end(rowCount);
    return answers;
  } catch (error) {
    observed?.end(undefined, error);
    throw traceToCaller(error);
  }
}

/**
 * Runs the queries in order, all or nothing, in one round trip where the driver can. A failure
 * has its statement's `index` where the driver tells. Rows are decoded after the commit.
 */
export function batch<const Queries extends readonly Fragment[]>(
  db: Queryable,
  queries: Queries,
  options?: BatchRunOptions,
): Promise<BatchResults<Queries>> {
  return watched(db, run(db, queries, options)) as Promise<BatchResults<Queries>>;
}
