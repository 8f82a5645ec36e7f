import { DbError, isDbError, misuse } from "../../error/db-error.ts";
import type { Result } from "../../shape/result.ts";
import type { Statement } from "../../sql/compile/compile.ts";
import type { Call, Sent } from "../connection/call-driver.ts";
import { prefixed } from "../connection/prefixed.ts";
import type { ReservedConnection } from "../connection/reserved-connection.ts";
import { runAll } from "../connection/run-all.ts";
import { Semaphore } from "../connection/semaphore.ts";
import { checkSignal, eitherSignal, type WaitOptions } from "../connection/wait.ts";
import { type HANDLE, type SendOptions, Session, type Tx } from "../database/session.ts";
import type { Eventually } from "../driver.ts";
import type { Observed } from "../hooks/hooks.ts";
import { currentFrame } from "./context.ts";
import type { Level } from "./control.ts";
import { ENGINES, type Isolation } from "./engines.ts";
import { Pipeline, rolledBack } from "./pipeline.ts";
import { restoringStatements, settingStatements } from "./settings.ts";

/** An iterator that is open inside a transaction. */
export interface OpenCursor {
  readonly tx: Transaction;
  /** Is shown each statement, other than a query, that is about to run beside it. */
  beforeChange?(statement: Statement): void;
  /** What closes it on the server, where it would outlive a savepoint that is kept. */
  readonly closing?: string | undefined;
  /** Its transaction is ending. */
  end(): void;
}

/** What a transaction and all its savepoints share. */
export interface TransactionState {
  readonly reserved: ReservedConnection;
  readonly cursors: Set<OpenCursor>;
  /** A failure that no savepoint can undo: the engine or the connection has ended the transaction. */
  failure: DbError | undefined;
}

const ignore = (): void => {};

/**
 * A transaction or a savepoint. Its statements and its own savepoints run one at a time, in the
 * order in which they were called, so none of them ever lands inside another's savepoint.
 */
export class Transaction extends Session implements Tx, Level {
  declare readonly [HANDLE]: "tx";
  readonly shared: TransactionState;
  readonly parent: Transaction | undefined;
  readonly depth: number;
  readonly readOnly: boolean;
  readonly isolation: Isolation | undefined;
  readonly signal: AbortSignal | undefined;
  readonly queue: Semaphore = new Semaphore(1);
  readonly afterCommit: (() => unknown)[] = [];
  /** `closing` takes no new work, but finishes what it has. */
  state: "open" | "closing" | "committed" | "rolled back" = "open";
  /** The first failure of one of its own statements. */
  failure: DbError | undefined;
  observed: Observed | undefined;
  /** What gives a savepoint's settings their earlier values, once it is released. */
  restoring: readonly Statement[] = [];
  /** The statements at the end of the queue, which a further one may join. */
  #pipeline: Pipeline | undefined;

  constructor(
    shared: TransactionState,
    parent: Transaction | undefined,
    level: Level,
    signal: AbortSignal | undefined,
  ) {
    super(shared.reserved.config);
    this.shared = shared;
    this.parent = parent;
    this.depth = level.depth;
    this.readOnly = level.readOnly;
    this.isolation = level.isolation;
    this.signal = signal;
  }

  /** Whether this level, or one around it, has been rolled back. */
  get isUndone(): boolean {
    return this.state === "rolled back" || (this.parent?.isUndone ?? false);
  }

  /** Whether this is `other`, or a savepoint inside it. */
  isWithin(other: Transaction): boolean {
    return this === other || (this.parent?.isWithin(other) ?? false);
  }

  /** Used inside one of its own savepoints, a transaction means that savepoint. */
  current(): Transaction {
    let tx: Transaction = this;
    for (let frame = currentFrame<Transaction>(); frame && frame.tx !== this; frame = frame.outer) {
      if (frame.tx.state === "committed" || !frame.tx.isWithin(this)) continue;
      tx = frame.tx;
      break;
    }
    if (tx.state === "open" && !tx.isUndone) return tx;
    const ended = tx.#ended();
    // If COMMIT is still to be sent, it would keep only the first part of some work.
    if (tx.state === "closing") tx.failure ??= ended;
    throw ended;
  }

  #ended(): DbError {
    checkSignal(this.signal);
    return misuse("This transaction has ended. Is an await missing inside withTx?");
  }

  /** Throws if no statement can run here any more. */
  checkAlive(): void {
    if (this.isUndone) throw this.#ended();
    const failure = this.shared.failure ?? this.failure;
    if (failure) throw rolledBack(failure);
  }

  /** Waits as long as a statement runs, but not without end for a savepoint, which may be idle. */
  #waitOptions(signal: AbortSignal | undefined): WaitOptions {
    const millis = this.config.acquireTimeout;
    const message = `A savepoint of this transaction stayed open past the acquireTimeout of ${millis} ms: inside it, use its own tx`;
    const expired = (): DbError | undefined =>
      this.shared.reserved.pending ? undefined : new DbError("busy", message);
    return { signal, millis, expired };
  }

  /** Takes the next place in the queue, as `Semaphore.acquire` does. */
  enqueue(signal: AbortSignal | undefined): Promise<void> | undefined {
    this.#pipeline = undefined;
    return this.queue.acquire(() => this.#waitOptions(signal));
  }

  /** Marks this level as failed; and the whole transaction, if the failure has ended that. */
  fail(error: unknown): unknown {
    if (!isDbError(error) || error.kind === "decode") return error;
    this.failure ??= error;
    const isOver = this.shared.reserved.connection.inTransaction?.() === false;
    if (isOver || error.kind === "connection") this.shared.failure ??= error;
    return error;
  }

  /** The transaction's own outcome reports its failure, so a call that nobody awaits need not. */
  override watch<T>(outcome: Promise<T>): Promise<T> {
    if (this.state !== "open" || (this.queue.isOpen && !this.failure)) return outcome;
    // The handler is added only after a failure: V8 follows a stack through promises that have one.
    const follow = async (): Promise<T> => {
      try {
        return await outcome;
      } catch (error) {
        if (this.failure || this.isUndone || this.signal?.aborted) own.catch(ignore);
        throw error;
      }
    };
    const own = follow();
    return own;
  }

  /** Calls the connection once earlier calls are done. A failure aborts the transaction. */
  use<T>(call: Call<T>, sent: Sent, ownSignal: AbortSignal | undefined): Eventually<T> {
    const signal = eitherSignal(this.signal, ownSignal);
    const wait = this.enqueue(signal);
    return wait ? wait.then(() => this.#call(call, sent, signal)) : this.#call(call, sent, signal);
  }

  #call<T>(call: Call<T>, sent: Sent, signal: AbortSignal | undefined): Eventually<T> {
    let answer: Eventually<T> | undefined;
    let isSent = false;
    try {
      this.checkAlive();
      checkSignal(signal);
      isSent = true;
      answer = this.shared.reserved.call(call, sent, false, signal);
    } catch (error) {
      throw isSent ? this.fail(error) : error;
    } finally {
      if (!(answer instanceof Promise)) this.queue.release();
    }
    if (!(answer instanceof Promise)) return answer;
    return answer.then(
      (value) => {
        this.queue.release();
        return value;
      },
      (error) => {
        this.fail(error);
        this.queue.release();
        throw error;
      },
    );
  }

  #admit(statement: Statement): void {
    const { effect, verb } = statement.traits;
    if (effect === "read" || verb === "explain") return;
    if (this.readOnly && !ENGINES[this.dialect].enforcesReadOnly) {
      throw new DbError("read_only", `"${verb}" can't run in a read-only transaction`);
    }
    for (const cursor of this.shared.cursors) cursor.beforeChange?.(statement);
  }

  /** A signal or a timeout is for one statement, and can't stop one among several. */
  #mayPipeline({ traits }: Statement, signal: AbortSignal | undefined): boolean {
    const isPlain = traits.effect !== "other" && !this.config.timeout;
    return (
      !!this.shared.reserved.connection.deferBegin &&
      isPlain &&
      (signal ?? this.signal) === this.signal
    );
  }

  send(statement: Statement, signal: AbortSignal | undefined): Eventually<Result> {
    const { connection } = this.shared.reserved;
    if (this.#mayPipeline(statement, signal)) {
      if (!this.#pipeline?.isOpen) {
        this.#pipeline = new Pipeline(connection, (call, sent) => this.use(call, sent, undefined));
      }
      return this.#pipeline.add(statement);
    }
    const call: Call<Result> = (cancel) => {
      this.#admit(statement);
      return connection.run(statement, cancel);
    };
    return this.use(call, statement, signal);
  }

  /** A failure aborts the transaction, so no savepoint is needed to make this all or nothing. */
  sendAll(statements: readonly Statement[], options: SendOptions): Eventually<Result[]> {
    const { connection } = this.shared.reserved;
    const setting = settingStatements(this.config, options.settings);
    const call: Call<Result[]> = async (signal) => {
      for (const statement of statements) this.#admit(statement);
      if (!setting.length) return runAll(connection, statements, { signal });
      return prefixed(setting, statements, async (all) => {
        const results = await runAll(connection, all, { signal });
        await runAll(connection, restoringStatements(this.config, setting, results), { signal });
        return results;
      });
    };
    return this.use(call, statements, options.signal);
  }
}
