import { DbError, isDbError, misuse } from "../../error/db-error.ts";
import { isStalePlan } from "../../error/postgres-errors.ts";
import type { Result } from "../../shape/result.ts";
import type { Statement } from "../../sql/compile/compile.ts";
import type { Dialect } from "../../sql/dialects/dialect.ts";
import { type Call, callDriver, type Sent } from "../connection/call-driver.ts";
import {
  connectionWait,
  type ReservedConnection,
  reserveConnection,
} from "../connection/reserved-connection.ts";
import { retryBusy } from "../connection/wait.ts";
import type { Driver, Eventually } from "../driver.ts";
import { commit, rollBack } from "../transaction/commit-or-rollback.ts";
import { currentFrame } from "../transaction/context.ts";
import { ENGINES } from "../transaction/engines.ts";
import { type BeginOptions, beginTransaction } from "../transaction/open.ts";
import type { Transaction } from "../transaction/transaction.ts";
import { type DatabaseConfig, makeConfig } from "./config.ts";
import { Database } from "./database.ts";
import type { DbOptions } from "./options.ts";
import type { Db, SendOptions, Session } from "./session.ts";

const areReads = (sent: Sent): boolean =>
  [sent ?? []].flat().every(({ traits }) => traits.effect === "read");

/** A database that can reserve connections, and so must keep other work off them. */
export class InteractiveDatabase extends Database {
  /** Further connections that only read, and never queue: those of a SQLite file. */
  readonly readers: Driver | undefined;
  /** Set for `withRollback`'s, which lives in a transaction on one connection. */
  readonly isStandIn: boolean = false;

  constructor(config: DatabaseConfig, readers?: Driver) {
    super(config);
    this.readers = readers;
  }

  /** The innermost transaction of this client whose callback the running code came from. */
  #surrounding(): Transaction | undefined {
    const { state, ambient } = this.config;
    if (!state.transactions && !ambient) return undefined;
    for (let frame = currentFrame<Transaction>(); frame; frame = frame.outer) {
      const { tx } = frame;
      if (tx.config.state !== state || tx.state === "committed") continue;
      // What is left running by a callback that was rolled back must not commit by itself.
      if (ambient || !tx.isUndone) return tx;
    }
    return undefined;
  }

  override current(): Session {
    const surrounding = this.#surrounding();
    if (!surrounding) return super.current();
    if (this.config.ambient) return surrounding.current();
    throw misuse(
      "The database was used inside its own withTx: use the tx that the callback is given, or outside(), or the ambient option",
    );
  }

  override watch<T>(outcome: Promise<T>): Promise<T> {
    return (this.config.ambient && this.#surrounding()?.watch(outcome)) || outcome;
  }

  override async close(): Promise<void> {
    if (this.#surrounding()?.isUndone === false) {
      throw misuse("close() inside withTx would wait for that same transaction");
    }
    await super.close();
  }

  /** Reserves a connection. One that `onlyReads` may be a reader. */
  reserve(onlyReads: boolean, signal: AbortSignal | undefined): Promise<ReservedConnection> {
    const { config, readers } = this;
    return onlyReads && readers
      ? reserveConnection(config, readers, undefined, signal)
      : reserveConnection(config, config.driver, config.state.semaphore, signal);
  }

  /** Begins a transaction. */
  begin(options: BeginOptions): Promise<Transaction> {
    return beginTransaction(this, options);
  }

  /** Hands a call to the driver as soon as a connection is free. It takes no place for itself. */
  #whenFree<T>(call: Call<T>, sent: Sent, signal?: AbortSignal): Eventually<T> {
    const { config } = this;
    const { semaphore, cursors } = config.state;
    if (semaphore.isOpen || (cursors && areReads(sent)))
      return callDriver(config, call, sent, true, signal);
    return (semaphore.acquire(() => connectionWait(config, signal)) as Promise<void>).then(() => {
      try {
        return callDriver(config, call, sent, true, signal);
      } finally {
        semaphore.release();
      }
    });
  }

  protected override autocommit<T>(call: Call<T>, sent: Sent, signal?: AbortSignal): Eventually<T> {
    const { state, acquireTimeout } = this.config;
    let answer: Eventually<T>;
    try {
      answer = this.#whenFree(call, sent, signal);
    } catch (error) {
      if (!isDbError(error, "busy")) throw error;
      answer = Promise.reject(error);
    }
    if (!(answer instanceof Promise)) return answer;
    if (!ENGINES[this.dialect].failsOnLocks) return state.track(answer);
    const deadline = Date.now() + acquireTimeout;
    const again = (): Eventually<T> => this.#whenFree(call, sent, signal);
    return state.track(answer.catch((error) => retryBusy(error, again, deadline, signal)));
  }

  override send(statement: Statement, signal: AbortSignal | undefined): Eventually<Result> {
    const { config, readers } = this;
    if (readers && !config.state.semaphore.isOpen && statement.traits.effect === "read") {
      try {
        return callDriver(config, () => readers.run(statement), statement, false, signal);
      } catch (error) {
        if (!isForWriter(error)) throw error;
      }
    }
    return super.send(statement, signal);
  }

  override sendAll(statements: readonly Statement[], options: SendOptions): Eventually<Result[]> {
    const fitsOneRequest =
      ENGINES[this.dialect].batchesSchema ||
      statements.every(({ traits }) => traits.effect !== "other");
    if (this.config.driver.batch && fitsOneRequest) return super.sendAll(statements, options);
    const send = (): Promise<Result[]> => this.#sendInTransaction(statements, options);
    // The batch was rolled back, and the driver prepares its statements anew.
    return send().catch((error) =>
      isDbError(error) && isStalePlan(Object(error.driverError)) ? send() : Promise.reject(error),
    );
  }

  async #sendInTransaction(
    statements: readonly Statement[],
    options: SendOptions,
  ): Promise<Result[]> {
    if (options.foreignKeys === false) {
      throw new DbError("unsupported", "This driver has no batch that turns foreign keys off");
    }
    const tx = await this.begin({ signal: options.signal, settings: options.settings });
    let results: Result[];
    try {
      results = await tx.sendAll(statements, {});
    } catch (error) {
      throw await rollBack(tx, error);
    }
    await commit(tx);
    return results;
  }
}

/** Whether the writer may succeed where a reader failed: it alone sees temporary and attached tables. */
export function isForWriter(error: unknown): boolean {
  return isDbError(error, "syntax") || isDbError(error, "busy");
}

/** Wraps a driver that can reserve connections. */
export function interactiveDb(
  client: object,
  driver: Driver,
  dialect: Dialect,
  options?: DbOptions,
): Db {
  return new InteractiveDatabase(makeConfig(client, driver, dialect, options));
}
