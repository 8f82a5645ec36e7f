import { DbError, isDbError } from "../../error/db-error.ts";
import { fixedStatement, type Statement } from "../../sql/compile/compile.ts";
import { prefixed } from "../connection/prefixed.ts";
import type { ReservedConnection } from "../connection/reserved-connection.ts";
import { runAll } from "../connection/run-all.ts";
import { waitFor } from "../connection/wait.ts";
import type { Eventually, Step } from "../driver.ts";
import { ENGINES, type Isolation } from "./engines.ts";

/** A transaction, or a savepoint inside one. */
export interface Level {
  readonly depth: number;
  readonly readOnly: boolean;
  readonly isolation: Isolation | undefined;
}

/** How long a connection may take to finish a statement and roll back, before it is given up. */
const ROLLBACK_TIMEOUT = 5000;

/** The SQL that begins, commits or rolls back a level. */
export function controlTexts(
  dialect: keyof typeof ENGINES,
  action: Step["action"],
  level: Level,
): string[] {
  const { depth, readOnly, isolation } = level;
  const engine = ENGINES[dialect];
  if (!depth) return [action === "begin" ? engine.begin(isolation, readOnly) : action];
  const savepoint = `savepoint rowkit_${depth}`;
  if (action === "begin") return [savepoint, ...(readOnly ? engine.readOnlySavepoint : [])];
  const release = `release ${savepoint}`;
  return action === "commit" ? [release] : [`rollback to ${savepoint}`, release];
}

/** Begins, commits or rolls back one level. `settings` follow, and it gives their results. */
export function sendControl(
  reserved: ReservedConnection,
  action: Step["action"],
  level: Level,
  signal?: AbortSignal,
  settings: readonly Statement[] = [],
): Eventually<unknown> {
  const { connection, config } = reserved;
  const { depth, readOnly } = level;
  const statements = controlTexts(config.dialect.name, action, level).map((text) =>
    fixedStatement(text, config.dialect),
  );
  const first = statements[0] as Statement;
  if (action === "begin" && !depth && connection.deferBegin) {
    return connection.deferBegin([first, ...settings]);
  }
  const call = (): Eventually<unknown> => {
    if (connection.control) {
      const answer = connection.control({ action, depth, readOnly, statements });
      return settings.length
        ? Promise.resolve(answer).then(() => runAll(connection, settings, {}))
        : answer;
    }
    if (statements.length + settings.length === 1) return connection.run(first);
    return prefixed(statements, settings, (all) => runAll(connection, all, {}));
  };
  return reserved.call(call, first, action === "commit" && !depth && !readOnly, signal);
}

/**
 * Rolls a level back once the connection is free, if `isWanted` still holds by then. Resolves to
 * `undone`; to `lost` if the whole transaction has gone with its connection; or to a live connection's
 * refusal.
 */
export async function sendRollback(
  reserved: ReservedConnection,
  level: Level,
  isWanted: () => boolean,
): Promise<"undone" | "lost" | DbError> {
  const waitOptions = {
    millis: ROLLBACK_TIMEOUT,
    expired: () => new DbError("timeout", "The connection does not answer"),
  };
  try {
    while (reserved.pending) await waitFor(reserved.pending, waitOptions);
    if (!isWanted() || reserved.connection.inTransaction?.() === false) return "undone";
    const answer = sendControl(reserved, "rollback", level);
    if (answer instanceof Promise) await waitFor(answer, waitOptions);
    return "undone";
  } catch (thrown) {
    const error = thrown as DbError;
    const isGone = /no transaction is active|no such savepoint/.test(error.message);
    return isGone || isDbError(error, "connection") || isDbError(error, "timeout") ? "lost" : error;
  }
}
