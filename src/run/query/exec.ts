import { readNatural } from "../../shape/decode/untyped.ts";
import type { Fragment } from "../../sql/fragment.ts";
import type { RunOptions } from "../database/options.ts";
import type { Queryable } from "../database/session.ts";
import { type Finish, rowsAffected, runQuery } from "./run-query.ts";

/** What a statement did. */
export interface ExecResult {
  /** Rows that it inserted, updated or deleted itself; 0 for any other statement. */
  readonly rowsAffected: number;
  /**
   * On SQLite, the rowid of the last row that it inserted; a bigint past 2^53. None after an
   * upsert, where SQLite can't tell: use `returning`.
   */
  readonly lastInsertId: number | bigint | undefined;
}

/** Sums up a result. SQLite remembers an id until the next insert, so it may be another's. */
export const summarize: Finish<ExecResult> = (_shape, result, _values, statement) => {
  const count = rowsAffected(result, statement);
  const id = count && statement.traits.onlyInserts ? readNatural(result.lastInsertId) : undefined;
  return { rowsAffected: count, lastInsertId: id as number | bigint | undefined };
};

/** Runs one statement for its effect. Two statements in one text are `misuse`. */
export function exec(db: Queryable, query: Fragment, options?: RunOptions): Promise<ExecResult> {
  return runQuery(db, query, summarize, options);
}
