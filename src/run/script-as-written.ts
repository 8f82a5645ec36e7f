import { DbError, isDbError, misuse } from "../error/db-error.ts";
import { atLine, type ScriptStatement } from "../sql/split-script.ts";
import type { Database } from "./database.ts";
import { ENGINES } from "./engines.ts";
import { InteractiveDatabase } from "./interactive-database.ts";
import type { Lease } from "./lease.ts";
import { rollBack } from "./steps.ts";
import { retryBusy } from "./wait.ts";

/** An error of one of these statements, told its line if it says which. */
export function locateIn(statements: readonly ScriptStatement[], error: unknown): unknown {
  if (!isDbError(error)) return error;
  const failed = statements[statements.length === 1 ? 0 : (error.index ?? -1)];
  return failed ? atLine(error, failed.line) : error;
}

/** What a statement does to the outermost transaction. */
export function move({
  traits: { verb, effect },
  text,
}: ScriptStatement): "opens" | "commits" | "undoes" | undefined {
  if (effect !== "control") return undefined;
  if (verb === "begin" || verb === "start") return "opens";
  if (verb === "commit" || verb === "end") return "commits";
  const isWhole = verb === "abort" || (verb === "rollback" && !/\bto\b/i.test(text));
  return isWhole ? "undoes" : undefined;
}

/** What a `pragma foreign_keys = …` statement sets them to. */
export function foreignKeysSetBy({ text }: ScriptStatement): boolean | undefined {
  const value = /^pragma\s+foreign_keys\s*[=(]\s*['"]?(\w+)/i.exec(text)?.[1];
  return value === undefined ? undefined : /^(on|true|yes|1)$/i.test(value);
}

const leftOpen = (): DbError =>
  misuse("The script leaves a transaction open, so that was rolled back: end it with commit");

async function onConnection(
  lease: Lease,
  statements: readonly ScriptStatement[],
  signal?: AbortSignal,
): Promise<void> {
  const { connection, core } = lease;
  const togglesKeys = statements.some((statement) => foreignKeysSetBy(statement) !== undefined);
  const { failsOnLocks, survivesFailedCommit } = ENGINES[core.dialect.name];
  let isOpen = false;
  let isBroken = false;
  let keys: unknown;
  try {
    if (togglesKeys) keys = (await lease.run("pragma foreign_keys")).rows[0]?.[0];
    for (const statement of statements) {
      const moves = move(statement);
      const commits =
        moves === "commits" || (!isOpen && !moves && statement.traits.effect !== "read");
      const run = (): unknown =>
        lease.call((cancel) => connection.run(statement, cancel), statement, commits, signal);
      if (moves === "commits" && !survivesFailedCommit) isOpen = false;
      const deadline = failsOnLocks ? Date.now() + core.acquireTimeout : 0;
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
      isBroken ||= (await rollBack(lease, level, () => isOpen)) !== "undone";
      // A dump turns foreign keys off and never back on, and the connection serves others next.
      if (keys !== undefined && !isBroken) await lease.run(`pragma foreign_keys = ${Number(keys)}`);
    } finally {
      lease.release(isBroken);
    }
  }
}

/** For a driver with no connection to lend: each `begin` … `commit` goes as one atomic batch. */
async function inBatches(
  db: Database,
  statements: readonly ScriptStatement[],
  signal?: AbortSignal,
): Promise<void> {
  const parts: { statements: ScriptStatement[]; foreignKeys: boolean; isAtomic: boolean }[] = [];
  let open: ScriptStatement[] | undefined;
  let foreignKeys = true;
  for (const statement of statements) {
    const moves = move(statement);
    const sets = foreignKeysSetBy(statement);
    if (moves === "undoes" || (moves && (moves === "opens") === !!open)) {
      const message = `This driver can't run "${statement.traits.verb}" at this point of a script`;
      throw atLine(new DbError("unsupported", message), statement.line);
    }
    if (moves) open = moves === "opens" ? [] : undefined;
    else if (open) open.push(statement);
    else if (sets !== undefined) foreignKeys = sets;
    else parts.push({ statements: [statement], foreignKeys, isAtomic: false });
    if (moves && open) parts.push({ statements: open, foreignKeys, isAtomic: true });
  }
  if (open) parts.pop();
  for (const part of parts) {
    const [first] = part.statements;
    try {
      const isLone =
        !part.isAtomic && (part.foreignKeys || /^(pragma|vacuum)$/.test(first?.traits.verb ?? ""));
      if (first)
        await (isLone
          ? db.send(first, signal)
          : db.sendAll(part.statements, { signal, foreignKeys: part.foreignKeys }));
    } catch (error) {
      throw locateIn(part.statements, error);
    }
  }
  if (open) throw leftOpen();
}

/** Runs a script with no transaction around it, and leaves none open. */
export async function runAsWritten(
  db: Database,
  statements: readonly ScriptStatement[],
  signal?: AbortSignal,
): Promise<void> {
  const lease = db instanceof InteractiveDatabase ? await db.lease(false, signal) : undefined;
  if (lease && !lease.connection.control) return await onConnection(lease, statements, signal);
  lease?.release(false);
  await db.core.state.track(inBatches(db, statements, signal));
}
