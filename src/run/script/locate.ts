import { type DbError, isDbError, reword } from "../../error/db-error.ts";
import { lineOfRow } from "../../sql/script/copy-statements.ts";
import { atLine, type ScriptStatement, scriptStatement } from "../../sql/script/statement.ts";
import { Database } from "../database/database.ts";
import { InteractiveDatabase } from "../database/interactive-database.ts";
import type { Session } from "../database/session.ts";
import { findingIn } from "./foreign-keys.ts";

/** An error of the statements that stand for a `copy`, in the terms of that `copy`. */
function asCopyError(error: DbError, sql: string | undefined): DbError {
  const { routine } = Object(error.driverError);
  const message =
    routine === "record_in"
      ? "The row, or a composite value in it, is malformed or has the wrong number of fields"
      : error.message.replace(/\. If a parameter .*/, "");
  return reword(error, message, { sql });
}

/** An error of one of these statements, told its line if it says which. */
export function locateIn(statements: readonly ScriptStatement[], error: unknown): unknown {
  if (!isDbError(error)) return error;
  const failed = statements[statements.length === 1 ? 0 : (error.index ?? -1)];
  const row = lineOfRow(error);
  const told = row || failed?.copy ? asCopyError(error, failed?.copy) : error;
  return atLine(told, row ?? failed?.line ?? 0);
}

/** One way to send a script's statements, all or nothing. */
export interface ScriptAttempt {
  readonly statements: readonly ScriptStatement[];
  send(statements: readonly ScriptStatement[]): Promise<unknown>;
}

/** A failure that can be asked for its line, which may take further requests. */
export interface ScriptFailure {
  readonly error: unknown;
  explain(): Promise<unknown>;
}

/** Failures that the same statements would meet again. */
const REPEATABLE =
  /^(syntax|unique|foreign_key|not_null|check|invalid_input|misuse|unsupported|forbidden|other)$/;

/**
 * D1 and Neon don't say which statement of a batch failed. This finds it by halving: each try
 * ends in a statement that can't succeed, so none of them is ever committed.
 */
async function findLine(db: Session, attempt: ScriptAttempt, error: DbError): Promise<DbError> {
  const { statements, send } = attempt;
  const stop = scriptStatement("select rowkit_stops_here", db.config.dialect);
  let good = statements.findIndex(({ line }) => line > 0);
  let bad = statements.length + 1;
  while (good >= 0 && bad - good > 1) {
    const count = (good + bad) >> 1;
    const met = (await send([...statements.slice(0, count), stop]).catch((e) => e)) as DbError;
    if (met.message === error.message) bad = count;
    else if (/rowkit_stops_here/.test(met.message)) good = count;
    else return error;
  }
  return atLine(error, statements[bad - 1]?.line ?? 0);
}

/** Makes the attempt, and resolves to its failure if there is one. */
export async function tryScript(
  db: Session,
  attempt: ScriptAttempt,
): Promise<ScriptFailure | undefined> {
  try {
    await attempt.send(attempt.statements);
    return undefined;
  } catch (error) {
    const explain = async (): Promise<unknown> => {
      const isVague = isDbError(error) && error.line === undefined && REPEATABLE.test(error.kind);
      const isBlind = isVague && db instanceof Database && !(db instanceof InteractiveDatabase);
      const located = isBlind ? await findLine(db, attempt, error) : (error as DbError);
      const finding = findingIn(error);
      return finding ? atLine(finding, located.line ?? 0) : located;
    };
    return { error, explain };
  }
}
