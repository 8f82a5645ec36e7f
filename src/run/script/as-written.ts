import { isDbError } from "../../error/db-error.ts";
import { boundaryOf, type ScriptStatement, scriptStatement } from "../../sql/script/statement.ts";
import type { ReservedConnection } from "../connection/reserved-connection.ts";
import { retryBusy } from "../connection/wait.ts";
import type { Database } from "../database/database.ts";
import { InteractiveDatabase } from "../database/interactive-database.ts";
import { sendRollback } from "../transaction/control.ts";
import { ENGINES } from "../transaction/engines.ts";
import { inBatches, leftOpen } from "./in-batches.ts";
import { locateIn } from "./locate.ts";
import { keysOffBeforeBegin } from "./pragmas.ts";
import { saveSettings } from "./settings.ts";

/** Whether a transaction is open after this statement, which begins or ends one. */
const leavesOpen = (statement: ScriptStatement): boolean =>
  boundaryOf(statement) === "opens" || /\band\s+chain\b/i.test(statement.text);

async function onConnection(
  reserved: ReservedConnection,
  statements: readonly ScriptStatement[],
  signal?: AbortSignal,
): Promise<void> {
  const { connection, config } = reserved;
  const { failsOnLocks, survivesFailedCommit } = ENGINES[config.dialect.name];
  let isOpen = false;
  let isBroken = false;
  let restore: (() => Promise<void>) | undefined;
  try {
    restore = await saveSettings(statements, config.dialect, (own) =>
      reserved.call((cancel) => connection.run(own, cancel), own, false),
    );
    for (const statement of statements) {
      const boundary = boundaryOf(statement);
      const commits =
        boundary === "commits" || (!isOpen && !boundary && statement.traits.effect !== "read");
      const run = (): unknown =>
        reserved.call((cancel) => connection.run(statement, cancel), statement, commits, signal);
      if (boundary === "commits" && !survivesFailedCommit) isOpen = false;
      const deadline = failsOnLocks ? Date.now() + config.acquireTimeout : 0;
      await (async () => run())()
        .catch((error) => retryBusy(error, run, deadline, signal))
        .catch((error) => {
          isBroken = isDbError(error, "connection") || isDbError(error, "commit_unknown");
          throw locateIn([statement], error);
        });
      if (boundary) isOpen = leavesOpen(statement);
      // The connection knows better than the text. On SQLite, a savepoint begins a transaction too.
      const known = connection.inTransaction?.();
      if (known === false || (known && failsOnLocks)) isOpen = known;
    }
    if (isOpen) throw leftOpen();
  } finally {
    try {
      const level = { depth: 0, readOnly: false, isolation: undefined };
      isBroken ||= (await sendRollback(reserved, level, () => isOpen)) !== "undone";
      // The connection serves others next, so one that keeps the script's settings is given up.
      if (!isBroken) {
        await restore?.().catch(() => {
          isBroken = true;
        });
      }
    } finally {
      reserved.release(isBroken);
    }
  }
}

/** Gives each `copy` that is in no transaction one of its own. */
function withWholeCopies(db: Database, statements: readonly ScriptStatement[]): ScriptStatement[] {
  const all: ScriptStatement[] = [];
  let isOpen = false;
  let inCopy = false;
  for (const statement of statements) {
    const { copy, endsCopy, line } = statement;
    if (boundaryOf(statement)) isOpen = leavesOpen(statement);
    if (copy && !isOpen && !inCopy) all.push(scriptStatement("begin", db.config.dialect, line));
    all.push(statement);
    if (endsCopy && !isOpen) all.push(scriptStatement("commit", db.config.dialect, line));
    inCopy = !!copy && !endsCopy;
  }
  return all;
}

/** Runs a script with no transaction around it. It leaves none open, and no setting changed. */
export async function runAsWritten(
  db: Database,
  script: readonly ScriptStatement[],
  signal?: AbortSignal,
): Promise<void> {
  const statements =
    db.dialect === "sqlite" ? keysOffBeforeBegin(script) : withWholeCopies(db, script);
  const reserved = db instanceof InteractiveDatabase ? await db.reserve(false, signal) : undefined;
  if (reserved && !reserved.connection.control)
    return await onConnection(reserved, statements, signal);
  reserved?.release(false);
  await db.config.state.track(inBatches(db, statements, signal));
}
