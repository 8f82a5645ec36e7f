import { checkOptions } from "../../arguments/check-options.ts";
import { misuse, traceToCaller } from "../../error/db-error.ts";
import { checkSignal } from "../connection/wait.ts";
import { sessionOf, type Tx } from "../database/session.ts";
import { commit, rollBack } from "./commit-or-rollback.ts";
import type { BeginOptions } from "./open.ts";
import { BEGIN_OPTIONS, openTransaction, type Transactable } from "./with-tx.ts";

/** A transaction that is ended by hand. `await using` rolls it back if it has not committed. */
export interface ManualTx extends Tx, AsyncDisposable {
  /** Commits, or rejects as `withTx` would. On a transaction that has ended it is `misuse`. */
  commit(): Promise<void>;
  /** Rolls back. Does nothing to a transaction that has ended. */
  rollback(): Promise<void>;
}

/**
 * Begins a transaction, or a savepoint if `db` is one, for when a callback doesn't fit. It holds
 * its connection until it ends, and `db` is not refused meanwhile: that waits for another one.
 */
export async function begin(db: Transactable, options: BeginOptions = {}): Promise<ManualTx> {
  const session = sessionOf(db);
  checkOptions(options, BEGIN_OPTIONS);
  const tx = await openTransaction(session, options).catch((error) => error as Error);
  if (tx instanceof Error) throw traceToCaller(tx);
  const { signal, config } = tx;
  let ending: Promise<unknown> | undefined;
  const end = <T>(how: () => Promise<T>): Promise<T> => {
    signal?.removeEventListener("abort", giveUp);
    config.state.lingering.delete(giveUp);
    const started = how();
    ending = started.catch(() => {});
    return started;
  };
  const rollback = async (): Promise<void> => {
    if (ending) return void (await ending);
    const error = await end(() => rollBack(tx, undefined));
    if (error) throw traceToCaller(error);
  };
  const commitByHand = async (): Promise<void> => {
    try {
      if (!ending) return await end(() => commit(tx));
      checkSignal(signal);
      throw misuse("This transaction has ended");
    } catch (error) {
      throw traceToCaller(error);
    }
  };
  const giveUp = (): void => void rollback().catch(() => {});
  signal?.addEventListener("abort", giveUp);
  if (!tx.parent) config.state.lingering.add(giveUp);
  if (signal?.aborted) giveUp();
  return Object.assign(tx, { commit: commitByHand, rollback, [Symbol.asyncDispose]: rollback });
}
