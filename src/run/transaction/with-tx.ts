import { checkOptions, FLAG, type OptionRules } from "../../arguments/check-options.ts";
import { DbError, isDbError, misuse, traceToCaller } from "../../error/db-error.ts";
import { backOff, checkSignal, waitFor } from "../connection/wait.ts";
import { InteractiveDatabase } from "../database/interactive-database.ts";
import { RUN_OPTIONS } from "../database/options.ts";
import { type Queryable, type Session, sessionOf, type Tx } from "../database/session.ts";
import { commit, rollBack } from "./commit-or-rollback.ts";
import { inside } from "./context.ts";
import { ISOLATIONS } from "./engines.ts";
import { type BeginOptions, beginSavepoint, openingText } from "./open.ts";
import { SETTINGS } from "./settings.ts";
import { Transaction } from "./transaction.ts";

/**
 * A database that has interactive transactions, or a transaction.
 * @internal
 */
export type Transactable = Queryable & {
  readonly batchOnly?: "this driver has no interactive transactions: use batch";
};

/** What `withTx` takes. */
export interface TxOptions extends BeginOptions {
  /**
   * How many more times the callback may run after `busy` or `conflict`; 0 by default. Only the
   * outermost transaction is ever run again.
   */
  readonly retry?: number | undefined;
}

/** The rules for {@linkcode BeginOptions}. */
export const BEGIN_OPTIONS: OptionRules = {
  isolation: [
    (value) => ISOLATIONS.includes(value),
    "read committed, repeatable read or serializable",
  ],
  readOnly: FLAG,
  settings: SETTINGS,
  ...RUN_OPTIONS,
};

const TX_OPTIONS: OptionRules = {
  ...BEGIN_OPTIONS,
  retry: [(value) => Number.isSafeInteger(value) && value >= 0, "a whole number, 0 or more"],
};

function beginOn(session: Session, options: BeginOptions): Promise<Transaction> {
  if (session instanceof Transaction) return beginSavepoint(session, options);
  if (session instanceof InteractiveDatabase) return session.begin(options);
  const message = "This driver has no interactive transactions: use batch, which is atomic";
  return Promise.reject(new DbError("unsupported", message));
}

/** Opens a transaction on a database, or a savepoint on a transaction, and tells the hooks. */
export function openTransaction(session: Session, options: BeginOptions): Promise<Transaction> {
  if (!session.config.hooks.length) return beginOn(session, options);
  const observed = session.observe("transaction", [
    { text: openingText(session, options), args: [] },
  ]);
  return beginOn(session, options).then(
    (tx) => Object.assign(tx, { observed, transaction: observed?.start }),
    (error) => {
      observed?.end(undefined, error);
      throw error;
    },
  );
}

/** Runs a callback in a transaction, and ends the transaction: committed if it returns, else rolled back. */
async function runCallback<T>(
  tx: Transaction,
  fn: (tx: Tx) => T | PromiseLike<T>,
  onCommit: () => void,
): Promise<T> {
  const { signal } = tx;
  let value: T;
  try {
    checkSignal(signal);
    const returned = inside<Transaction, T | PromiseLike<T>>(tx, fn);
    value = await (signal ? waitFor(Promise.resolve(returned), { signal }) : returned);
  } catch (error) {
    const undone = rollBack(tx, error);
    // An abort is answered at once. The connection stays reserved until it has rolled back.
    throw signal?.aborted && tx.shared.reserved.pending ? error : await undone;
  }
  await commit(tx, onCommit);
  return value;
}

function isRetryable(error: unknown): boolean {
  const failure = isDbError(error, "rolled_back") ? error.cause : error;
  return isDbError(failure, "busy") || isDbError(failure, "conflict");
}

/**
 * Runs `fn` in a transaction, or in a savepoint if `db` is one, and resolves to its result once
 * that has committed. If `fn` throws, all is rolled back and the same error is rethrown. If it
 * returns although one of its statements failed, all is rolled back too: `rolled_back`.
 */
export async function withTx<T>(
  db: Transactable,
  fn: (tx: Tx) => T | PromiseLike<T>,
  options: TxOptions = {},
): Promise<T> {
  const session = sessionOf(db);
  if (typeof fn !== "function")
    throw misuse("withTx takes a function: withTx(db, async (tx) => …)");
  checkOptions(options, TX_OPTIONS);
  const retries = session instanceof Transaction ? 0 : (options.retry ?? 0);
  const { state } = session.config;
  let isCounted = true;
  // `close` must not wait for what runs after the commit, which may itself be waiting for `close`.
  const done = (): void => {
    if (isCounted) state.done();
    isCounted = false;
  };
  state.busy();
  try {
    for (let attempt = 0; ; attempt++) {
      try {
        return await runCallback(await openTransaction(session, options), fn, done);
      } catch (error) {
        if (attempt >= retries || !isRetryable(error)) throw error;
      }
      await backOff(attempt, 500, options.signal);
    }
  } catch (error) {
    throw traceToCaller(error);
  } finally {
    done();
  }
}

/**
 * Runs `fn` once the outermost transaction has committed, and only if the savepoint that `tx` is
 * was kept. `withTx` waits for it. If it throws, that goes to `console.error`: the commit stands.
 * Throws `misuse` outside a transaction.
 */
export function afterCommit(tx: Queryable, fn: () => unknown): void {
  const session = sessionOf(tx);
  if (!(session instanceof Transaction))
    throw misuse("afterCommit takes a transaction, not a database");
  if (typeof fn !== "function") throw misuse("afterCommit takes a function to run later");
  session.afterCommit.push(fn);
}
