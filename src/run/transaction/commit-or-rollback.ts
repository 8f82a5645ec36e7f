import { DbError, isDbError } from "../../error/db-error.ts";
import { checkSignal, retryBusy } from "../connection/wait.ts";
import { report } from "../hooks/hooks.ts";
import { outside } from "./context.ts";
import { sendControl, sendRollback } from "./control.ts";
import { ENGINES } from "./engines.ts";
import type { OpenCursor, Transaction } from "./transaction.ts";

// Every transaction ends in exactly one of `commit` and `rollBack`, and each gives back what
// the transaction held: its parent's queue, or the connection.

/** Ends the iterators that are open in a transaction, and returns them. */
function endCursors(tx: Transaction): OpenCursor[] {
  const { cursors } = tx.shared;
  const own = cursors.size ? [...cursors].filter((cursor) => cursor.tx.isWithin(tx)) : [];
  for (const cursor of own) cursor.end();
  return own;
}

function letGo(tx: Transaction, broken: boolean): void {
  if (tx.parent) {
    tx.parent.queue.release();
  } else {
    tx.config.state.transactions--;
    tx.shared.reserved.release(broken);
  }
}

/**
 * Rolls back; work that is still queued never runs. Resolves to the error for the caller: `cause`
 * itself, or `rollback_failed`. Does nothing to a transaction that has ended.
 */
export async function rollBack(tx: Transaction, cause: unknown): Promise<unknown> {
  if (tx.state === "committed" || tx.state === "rolled back") return cause;
  const { parent, shared } = tx;
  tx.state = "rolled back";
  endCursors(tx);
  const isLost = !parent && isDbError(shared.failure, "connection");
  const isWanted = (): boolean => !parent || !(parent.isUndone || shared.failure);
  const outcome = isLost ? "lost" : await sendRollback(shared.reserved, tx, isWanted);
  let error = cause;
  if (outcome instanceof DbError) {
    const message = `The transaction failed, and then so did its ROLLBACK: ${outcome.message}`;
    error = new DbError("rollback_failed", message, { cause, rollbackError: outcome });
  }
  // What a savepoint could not undo must never be committed.
  if (outcome !== "undone") {
    shared.failure ??= isDbError(error)
      ? error
      : new DbError("connection", "The connection was lost");
  }
  letGo(tx, outcome !== "undone");
  tx.observed?.end(undefined, error);
  return error;
}

const isOver = (tx: Transaction): boolean =>
  tx.shared.reserved.connection.inTransaction?.() === false;

/** Sends COMMIT, or releases the savepoint. The transaction is still to be rolled back if it throws. */
function sendCommit(tx: Transaction): unknown {
  if (isOver(tx)) throw new DbError("connection", "The transaction was lost before its COMMIT");
  return sendControl(tx.shared.reserved, "commit", tx, undefined, tx.restoring);
}

/** Sends COMMIT again for as long as it only met a lock. Else throws what its failure means. */
async function resendCommit(tx: Transaction, error: unknown): Promise<void> {
  if (isDbError(error, "timeout") && !tx.parent) {
    const message = "COMMIT had no answer in time, so it may have been written";
    throw new DbError("commit_unknown", message, { cause: error });
  }
  if (!ENGINES[tx.dialect].failsOnLocks || isOver(tx)) throw error;
  const deadline = Date.now() + tx.config.acquireTimeout;
  await retryBusy(error, () => sendCommit(tx), deadline, undefined);
}

/** Cleans up after a COMMIT that failed, and returns the error for the caller. */
async function abandonCommit(tx: Transaction, error: DbError): Promise<unknown> {
  const isLost = error.kind === "commit_unknown" || error.kind === "connection";
  if (tx.parent) tx.shared.failure ??= error;
  if (tx.parent || (!isLost && ENGINES[tx.dialect].survivesFailedCommit)) {
    return rollBack(tx, error);
  }
  tx.state = "rolled back";
  letGo(tx, isLost);
  tx.observed?.end(undefined, error);
  return error;
}

/**
 * Commits, once all the work that was started in the transaction has settled, and then runs what waited
 * for that. If it throws, the transaction has been rolled back, unless the error is `commit_unknown`.
 * `onCommit` is called between the two.
 */
export async function commit(tx: Transaction, onCommit?: () => void): Promise<void> {
  const { parent, signal } = tx;
  try {
    if (tx.state === "open") tx.state = "closing";
    const wait = tx.enqueue(signal);
    if (wait) await wait;
    checkSignal(signal);
    tx.checkAlive();
    for (const { closing } of endCursors(tx)) {
      if (!parent || !closing) continue;
      await tx.shared.reserved.run(closing);
      tx.checkAlive();
    }
  } catch (error) {
    throw await rollBack(tx, error);
  }
  try {
    const answer = sendCommit(tx);
    if (answer instanceof Promise) await answer;
  } catch (failure) {
    await resendCommit(tx, failure).catch(async (error) => {
      throw await abandonCommit(tx, error);
    });
  }
  tx.state = "committed";
  letGo(tx, false);
  tx.observed?.end(undefined);
  onCommit?.();
  for (const fn of tx.afterCommit) {
    if (parent) parent.afterCommit.push(fn);
    // The transaction has committed, and no failure here may say otherwise.
    else await outside(async () => fn()).catch(report);
  }
}
