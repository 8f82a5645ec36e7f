import { checkOptions, FLAG } from "../../arguments/check-options.ts";
import { describe } from "../../arguments/describe.ts";
import { type DbError, misuse, traceToCaller } from "../../error/db-error.ts";
import { splitScript } from "../../sql/script/split-script.ts";
import { atLine, boundaryOf, type ScriptStatement } from "../../sql/script/statement.ts";
import { Database } from "../database/database.ts";
import { RUN_OPTIONS, type RunOptions } from "../database/options.ts";
import { type Queryable, sessionOf, watched } from "../database/session.ts";
import type { Observed } from "../hooks/hooks.ts";
import { checkLimits } from "../query/to-statement.ts";
import { runAsWritten } from "./as-written.ts";
import { type AtomicScript, runAtomically } from "./atomic.ts";
import { foreignKeysSetBy } from "./pragmas.ts";

/**
 * What `execScript` takes.
 * @internal
 */
export interface ScriptOptions extends RunOptions {
  /** `false` runs the script as written, with no transaction around it. */
  readonly transaction?: boolean | undefined;
}

/**
 * SQLite can't switch foreign keys within a transaction, so they are off for the whole script if
 * they are for any of it. If it also changes rows while they should be on, they are checked.
 */
function asOneTransaction(all: readonly ScriptStatement[]): AtomicScript {
  const statements: ScriptStatement[] = [];
  let current: boolean | undefined;
  let foreignKeys: boolean | undefined;
  let checksKeys = false;
  for (const statement of all) {
    const sets = foreignKeysSetBy(statement);
    current = sets ?? current;
    if (sets !== undefined) continue;
    statements.push(statement);
    const { effect, verb } = statement.traits;
    if (effect === "read" || verb === "pragma") continue;
    if (foreignKeys !== false) foreignKeys = current;
    checksKeys ||= current !== false && (effect === "write" || verb === "drop");
  }
  return { statements, foreignKeys, checksKeys, guardsDeletes: true };
}

async function run(db: Queryable, text: string, options: ScriptOptions = {}): Promise<void> {
  let observed: Observed | undefined;
  try {
    const session = sessionOf(db);
    const { config } = session;
    if (typeof text !== "string")
      throw misuse(`execScript takes SQL as a string, not ${describe(text)}`);
    checkOptions(options, { ...RUN_OPTIONS, transaction: FLAG });
    const statements = splitScript(text, config.dialect);
    for (const statement of statements) {
      try {
        checkLimits(statement, config.driver.limits);
      } catch (error) {
        throw atLine(error as DbError, statement.line);
      }
    }
    if (!statements.length) return;
    observed = session.observe("script", [{ text, args: [] }]);
    if (options.transaction !== false && !statements.some(boundaryOf)) {
      const script = asOneTransaction(statements);
      const failure =
        script.statements.length && (await runAtomically(session, script, options.signal));
      if (failure) throw await failure.explain();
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
 * Runs many statements, all or nothing, such as a dump by `pg_dump` or `sqlite3`. Its settings end
 * with it, and an error has the `line` of its statement or row. A script with its own `begin` runs
 * as written on one connection; if it leaves a transaction open, that is rolled back and it is
 * `misuse`.
 */
export function execScript(db: Queryable, text: string, options?: ScriptOptions): Promise<void> {
  return watched(db, run(db, text, options));
}
