import { isDbError } from "../../error/db-error.ts";
import { move, type ScriptStatement, scriptStatement } from "../../sql/script/statement.ts";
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

async function onConnection(
  lease: ReservedConnection,
  statements: readonly ScriptStatement[],
  signal?: AbortSignal,
): Promise<void> {
  const { connection, config } = lease;
  const { failsOnLocks, survivesFailedCommit } = ENGINES[config.dialect.name];
  let isOpen = false;
  let isBroken = false;
  let restore: (() => Promise<void>) | undefined;
  try {
    restore = await saveSettings(statements, config.dialect, (own) =>
      lease.call((cancel) => connection.run(own, cancel), own, false),
    );
    for (const statement of statements) {
      const moves = move(statement);
      const commits =
        moves === "commits" || (!isOpen && !moves && statement.traits.effect !== "read");
      const run = (): unknown =>
        lease.call((cancel) => connection.run(statement, cancel), statement, commits, signal);
      if (moves === "commits" && !survivesFailedCommit) isOpen = false;
      const deadline = failsOnLocks ? Date.now() + config.acquireTimeout : 0;
      await (async () => run())()
        .catch((error) => retryBusy(error, run, deadline, signal))
        .catch((error) => {
          isBroken = isDbError(error, "connection") || isDbError(error, "commit_unknown");
          throw locateIn([statement], error);
        });
      if (moves) isOpen = moves === "opens" || /\band\s+chain\b/i.test(statement.text);
      isOpen =
        connection.inTransaction?.() === false
          ? false
          : isOpen || (failsOnLocks && !!connection.inTransaction?.());
    }
    if (isOpen) throw leftOpen();
  } finally {
    try {
      const level = { depth: 0, readOnly: false, isolation: undefined };
      isBroken ||= (await sendRollback(lease, level, () => isOpen)) !== "undone";
      // The connection serves others next, so one that keeps the script's settings is given up.
      if (!isBroken) {
        await restore?.().catch(() => {
          isBroken = true;
        });
      }
    } finally {
      lease.release(isBroken);
    }
  }
}

/** Gives each `copy` that is in no transaction one of its own. */
function withWholeCopies(db: Database, statements: readonly ScriptStatement[]): ScriptStatement[] {
  const all: ScriptStatement[] = [];
  let isOpen = false;
  let inCopy = false;
  for (const statement of statements) {
    const { copy, endsCopy, line, text } = statement;
    const moves = move(statement);
    if (moves) isOpen = moves === "opens" || /\band\s+chain\b/i.test(text);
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
  const lease = db instanceof InteractiveDatabase ? await db.reserve(false, signal) : undefined;
  if (lease && !lease.connection.control) return await onConnection(lease, statements, signal);
  lease?.release(false);
  await db.config.state.track(inBatches(db, statements, signal));
}
