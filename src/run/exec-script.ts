import { type DbError, misuse, traceToCaller } from "../error/db-error.ts";
import { describe } from "../shape/describe.ts";
import { atLine, splitScript } from "../sql/split-script.ts";
import { Database } from "./database.ts";
import type { Observed } from "./hooks.ts";
import { checkOptions, FLAG, RUN_OPTIONS, type RunOptions } from "./options.ts";
import { checkLimits } from "./prepare.ts";
import { locateIn, move, runAsWritten } from "./script-as-written.ts";
import { type Queryable, sessionOf, watched } from "./session.ts";

/**
 * What `execScript` takes.
 * @internal
 */
export interface ScriptOptions extends RunOptions {
  /** `false` runs the script as written, with no transaction around it. */
  readonly transaction?: boolean | undefined;
}

async function run(db: Queryable, text: string, options: ScriptOptions = {}): Promise<void> {
  let observed: Observed | undefined;
  try {
    const session = sessionOf(db);
    const { core } = session;
    if (typeof text !== "string")
      throw misuse(`execScript takes SQL as a string, not ${describe(text)}`);
    checkOptions(options, { ...RUN_OPTIONS, transaction: FLAG });
    const statements = splitScript(text, core.dialect);
    for (const statement of statements) {
      try {
        checkLimits(statement, core.driver.limits);
      } catch (error) {
        throw atLine(error as DbError, statement.line);
      }
    }
    if (!statements.length) return;
    observed = session.observe("script", [{ text, args: [] }]);
    if (options.transaction !== false && !statements.some(move)) {
      try {
        await session.sendAll(statements, { signal: options.signal });
      } catch (error) {
        throw locateIn(statements, error);
      }
    } else if (session instanceof Database) {
      await runAsWritten(session, statements, options.signal);
    } else {
      throw misuse("Inside a transaction, a script can't begin or end one, or run without one");
    }
    observed?.end(undefined);
  } catch (error) {
    observed?.end(undefined, error);
    throw traceToCaller(error);
  }
}

/**
 * Runs many statements, all or nothing. An error has the `line` on which its statement starts,
 * where the driver tells. A script with its own `begin`, as a dump has, runs as written on one
 * connection; if it leaves a transaction open, that is rolled back and it is `misuse`.
 */
export function execScript(db: Queryable, text: string, options?: ScriptOptions): Promise<void> {
  return watched(db, run(db, text, options));
}
