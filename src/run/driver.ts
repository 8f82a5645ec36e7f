import type { DialectName } from "../shape/column.ts";
import type { Result } from "../shape/result.ts";
import type { Statement } from "../sql/compile/compile.ts";

/**
 * A value now, from a synchronous driver, or later.
 * @internal
 */
export type Eventually<T> = T | Promise<T>;

/** What a driver can take. rowkit refuses anything past these before it is sent. */
export interface Limits {
  /** Bound parameters in one statement. */
  readonly parameters: number;
  /** Connections that can be reserved at once; further work queues. No bound if absent. */
  readonly connections?: number;
  /** Bytes in one bound value. */
  readonly valueBytes?: number;
  /** Bytes in a statement's text. */
  readonly statementBytes?: number;
  /** The engine is synchronous, so nothing can stop a statement: `timeout` is refused. */
  readonly blocking?: boolean;
}

/**
 * The interface between rowkit and a database client.
 *
 * A driver throws its client's own errors, which rowkit sorts into kinds. A `DbError` that it
 * throws passes unchanged, and tells rowkit that the statement had no effect.
 */
export interface Driver {
  /** Which kind of SQL it speaks. */
  readonly dialect: DialectName;
  /** What it can take. */
  readonly limits: Limits;
  /**
   * Runs one statement by itself, on any connection. It must never land in a transaction that a
   * later `reserve` opens. When `signal` aborts, the driver cancels the statement if it can.
   */
  run(statement: Statement, signal?: AbortSignal): Eventually<Result>;
  /**
   * Runs the statements all or nothing, in one request. An error's `index` or `statementIndex`
   * says which failed. With `foreignKeys: false` it turns them off meanwhile, or throws
   * `unsupported`. Required without `reserve`.
   */
  batch?(statements: readonly Statement[], options: BatchOptions): Eventually<Result[]>;
  /** Takes a connection for one caller alone. Absent if there are no interactive transactions. */
  reserve?(): Eventually<Connection>;
  /**
   * Whether every connection is open and at work. A wait for one that runs out is `busy` if so,
   * or if this is absent, and otherwise `connection`.
   * @internal
   */
  isFull?(): boolean;
  /**
   * Calls `read`, whose statements `run` answers at once and from one snapshot. For an engine in
   * this process, where several plain queries are quicker than one that combines them.
   * @internal
   */
  snapshot?<T>(read: () => T): T;
  /** Closes the client. Called once, with no work under way. */
  close(): Eventually<void>;
}

/** How a driver is to run a batch. */
export interface BatchOptions {
  /** Aborts when the answer is no longer wanted. */
  readonly signal?: AbortSignal | undefined;
  /** If `false`, SQLite's foreign keys are to be off while it runs. */
  readonly foreignKeys?: boolean | undefined;
  /**
   * Asks that an error have the `results` of the statements before the one that failed.
   * @internal
   */
  readonly keepsResults?: boolean | undefined;
}

/** A reserved connection. rowkit makes one call on it at a time. */
export interface Connection {
  /** Runs one statement, `begin` and `commit` among them unless there is a `control`. */
  run(statement: Statement, signal?: AbortSignal): Eventually<Result>;
  /** Runs the statements in order, in one round trip, inside the open transaction. */
  batch?(statements: readonly Statement[], options: BatchOptions): Eventually<Result[]>;
  /**
   * For a connection that pipelines: keeps the statements that open a transaction until the next call.
   * @internal
   */
  deferBegin?(statements: readonly Statement[]): void;
  /** Opens a SQLite statement's iterator. On Postgres rowkit declares a cursor through `run`. */
  cursor?(statement: Statement): Cursor;
  /**
   * For a client that keeps transactions to itself, as objects or callbacks: takes each step in
   * place of `run`. Ending one depth also ends any deeper one that is still open.
   */
  control?(step: Step): Eventually<unknown>;
  /** False once the engine or the connection is known to have ended the transaction. */
  inTransaction?(): boolean;
  /** Gives the connection back. A `broken` one may be in any state, and must not be used again. */
  release(broken: boolean): void;
}

/** The begin, commit or rollback of a transaction (depth 0) or a savepoint (deeper). */
export interface Step {
  /** Which of the three it is. */
  readonly action: "begin" | "commit" | "rollback";
  /** How many levels are open around this one. */
  readonly depth: number;
  /** Whether this level only reads. */
  readonly readOnly: boolean;
  /** The same as SQL, for the steps that a client has no call for. */
  readonly statements: readonly Statement[];
}

/** Rows read a few at a time, from a synchronous engine. */
export interface Cursor {
  /** Up to `count` further rows; fewer only at the end. */
  read(count: number): Result;
  /** Safe at any point, and twice. */
  close(): void;
}
