import { DbError, isDbError } from "../../error/db-error.ts";
import { checkSignal, retryBusy } from "../connection/wait.ts";
import { report } from "../hooks/hooks.ts";
import { outside } from "./context.ts";
import { rollBack, takeStep } from "./control.ts";
import { ENGINES } from "./engines.ts";
import type { OpenCursor, Scope } from "./transaction.ts";

// Every scope ends in exactly one of `commitScope` and `rollBackScope`, and each gives back what
// the scope held: its parent's turn, or the connection.

/** Ends the iterators that are open in a scope, and returns them. */
function endCursors(scope: Scope): OpenCursor[] {
  const { cursors } = scope.trunk;
  const own = cursors.size ? [...cursors].filter((cursor) => cursor.scope.isWithin(scope)) : [];
  for (const cursor of own) cursor.end();
  return own;
}

function letGo(scope: Scope, broken: boolean): void {
  if (scope.parent) {
    scope.parent.turns.leave();
  } else {
    scope.core.state.transactions--;
    scope.trunk.lease.release(broken);
  }
}

/**
 * Rolls back; work that is still queued never runs. Resolves to the error for the caller: `cause`
 * itself, or `rollback_failed`. Does nothing to a scope that has ended.
 */
export async function rollBackScope(scope: Scope, cause: unknown): Promise<unknown> {
  if (scope.state === "committed" || scope.state === "rolled back") return cause;
  const { parent, trunk } = scope;
  scope.state = "rolled back";
  scope.excuse();
  endCursors(scope);
  const isLost = !parent && isDbError(trunk.failure, "connection");
  const isWanted = (): boolean => !parent || !(parent.isUndone || trunk.failure);
  const outcome = isLost ? "lost" : await rollBack(trunk.lease, scope, isWanted);
  let error = cause;
  if (outcome instanceof DbError) {
    const message = `The transaction failed, and then so did its ROLLBACK: ${outcome.message}`;
    error = new DbError("rollback_failed", message, { cause, rollbackError: outcome });
  }
  // What a savepoint could not undo must never be committed.
  if (outcome !== "undone") {
    trunk.failure ??= isDbError(error) ? error : new DbError("connection", "The link was lost");
  }
  letGo(scope, outcome !== "undone");
  scope.observed?.end(undefined, error);
  return error;
}

const isOver = (scope: Scope): boolean => scope.trunk.lease.connection.inTransaction?.() === false;

/** Sends COMMIT, or releases the savepoint. The scope is still to be rolled back if it throws. */
function sendCommit(scope: Scope): unknown {
  if (isOver(scope)) throw new DbError("connection", "The transaction was lost before its COMMIT");
  return takeStep(scope.trunk.lease, "commit", scope);
}

/** Sends COMMIT again for as long as it only met a lock. Else throws what its failure means. */
async function resendCommit(scope: Scope, error: unknown): Promise<void> {
  if (isDbError(error, "timeout") && !scope.parent) {
    const message = "COMMIT had no answer in time, so it may have been written";
    throw new DbError("commit_unknown", message, { cause: error });
  }
  if (!ENGINES[scope.dialect].failsOnLocks || isOver(scope)) throw error;
  const deadline = Date.now() + scope.core.acquireTimeout;
  await retryBusy(error, () => sendCommit(scope), deadline, undefined);
}

/** Cleans up after a COMMIT that failed, and returns the error for the caller. */
async function abandonCommit(scope: Scope, error: DbError): Promise<unknown> {
  const isLost = error.kind === "commit_unknown" || error.kind === "connection";
  if (scope.parent) scope.trunk.failure ??= error;
  if (scope.parent || (!isLost && ENGINES[scope.dialect].survivesFailedCommit)) {
    return rollBackScope(scope, error);
  }
  scope.state = "rolled back";
  letGo(scope, isLost);
  scope.observed?.end(undefined, error);
  return error;
}

/**
 * Commits, once all the work that was started in the scope has settled, and then runs what waited
 * for that. If it throws, the scope has been rolled back, unless the error is `commit_unknown`.
 * `onCommit` is called between the two.
 */
export async function commitScope(scope: Scope, onCommit?: () => void): Promise<void> {
  const { parent, signal } = scope;
  try {
    if (scope.state === "open") scope.state = "closing";
    const turn = scope.turns.enter(() => scope.patience(signal));
    if (turn) await turn;
    checkSignal(signal);
    scope.checkAlive();
    for (const { closing } of endCursors(scope)) {
      if (!parent || !closing) continue;
      await scope.trunk.lease.run(closing);
      scope.checkAlive();
    }
  } catch (error) {
    throw await rollBackScope(scope, error);
  }
  try {
    const answer = sendCommit(scope);
    if (answer instanceof Promise) await answer;
  } catch (failure) {
    await resendCommit(scope, failure).catch(async (error) => {
      throw await abandonCommit(scope, error);
    });
  }
  scope.state = "committed";
  letGo(scope, false);
  scope.observed?.end(undefined);
  onCommit?.();
  for (const fn of scope.afterCommit) {
    if (parent) parent.afterCommit.push(fn);
    // The transaction has committed, and no failure here may say otherwise.
    else await outside(async () => fn()).catch(report);
  }
}
