import { traceToCaller } from "../../error/db-error.ts";
import type { Values } from "../../shape/decode/decode-plan.ts";
import type { Result } from "../../shape/result.ts";
import type { Shape } from "../../shape/row.ts";
import type { Statement } from "../../sql/compile/compile.ts";
import { asSql, type Fragment, Sql } from "../../sql/fragment.ts";
import { WRITE } from "../../sql/parse/traits.ts";
import { type RunOptions, signalOf } from "../database/options.ts";
import { type Queryable, sessionOf, watched } from "../database/session.ts";
import type { Observed } from "../hooks/hooks.ts";
import { guarded } from "./guard.ts";
import { toStatement, withStatementText } from "./to-statement.ts";

/** Makes a call's answer out of the driver's. */
export type Finish<T> = (
  shape: Shape | undefined,
  result: Result,
  values: Values,
  statement: Statement,
) => T;

/** Rows that a statement changed. Drivers count a select's rows, or repeat an earlier count. */
export function rowsAffected(result: Result, { traits }: Statement): number {
  return WRITE.test(traits.verb) ? result.rowsAffected : 0;
}

async function run<T>(
  db: Queryable,
  query: Fragment,
  finish: Finish<T>,
  options?: RunOptions,
): Promise<T> {
  let statement: Statement | undefined;
  let observed: Observed | undefined;
  try {
    const session = sessionOf(db);
    const { config } = session;
    const fragment = asSql(query, "A query");
    const signal = signalOf(options);
    const guard = guarded(config, fragment, 0);
    statement = guard?.statement ?? toStatement(config, fragment);
    if (config.hooks.length) observed = session.observe("query", [statement]);
    const answer = guard ? guard.send(session, signal) : session.send(statement, signal);
    // A synchronous driver has answered already, and an await would cost as much as it did.
    const result = answer instanceof Promise ? await answer : answer;
    const finished = finish(Sql.shape(fragment), result, config.dialect.values, statement);
    observed?.end(result.rows.length || rowsAffected(result, statement));
    return finished;
  } catch (thrown) {
    // An error that has a statement already may be a transaction's `cause`: it stays the same object.
    const error = traceToCaller(withStatementText(thrown, statement));
    observed?.end(undefined, error);
    throw error;
  }
}

/** The way of every single query: render, send, decode. */
export function runQuery<T>(
  db: Queryable,
  query: Fragment,
  finish: Finish<T>,
  options?: RunOptions,
): Promise<T> {
  return watched(db, run(db, query, finish, options));
}
