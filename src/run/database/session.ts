import { describe } from "../../arguments/describe.ts";
import { misuse } from "../../error/db-error.ts";
import type { DialectName } from "../../shape/column.ts";
import type { Result } from "../../shape/result.ts";
import type { Statement } from "../../sql/compile/compile.ts";
import { Sql } from "../../sql/fragment.ts";
import type { BatchOptions, Eventually } from "../driver.ts";
import { type HookStart, type Observed, observe } from "../hooks/hooks.ts";
import type { Settings } from "../transaction/settings.ts";
import type { DatabaseConfig } from "./config.ts";

/** Tells a database from a transaction, for the type checker only. */
export declare const HANDLE: unique symbol;

/** A database: what an adapter or `connect` returns. */
export interface Db extends AsyncDisposable {
  /** @internal */
  readonly [HANDLE]: "db";
  /** Which kind of SQL it speaks. */
  readonly dialect: DialectName;
  /** Waits for work under way, then closes the client. Later calls are `misuse`. Safe twice. */
  close(): Promise<void>;
}

/** A database with no interactive transactions: `batch` is its one way to be atomic. */
export interface BatchDb extends Db {
  /** Keeps it out of `withTx` and `begin`. */
  readonly batchOnly: true;
}

/** An open transaction or savepoint. Once that has ended, any use of it is `misuse`. */
export interface Tx {
  /** @internal */
  readonly [HANDLE]: "tx";
  /** Which kind of SQL it speaks. */
  readonly dialect: DialectName;
}

/** Whatever can run a query. */
export type Queryable = Db | Tx;

/** How a session is to run a batch. */
export interface SendOptions extends BatchOptions {
  readonly settings?: Settings | undefined;
}

/** The inside of a {@linkcode Queryable}. */
export abstract class Session {
  readonly dialect: DialectName;
  readonly config: DatabaseConfig;
  /** The start of the transaction that this is, as hooks saw it. */
  transaction: HookStart | undefined;
  /** Set by `withRollback`: the session that takes this one's calls, here and now. */
  standIn: (() => Session | undefined) | undefined;

  constructor(config: DatabaseConfig) {
    this.config = config;
    this.dialect = config.dialect.name;
  }

  /** The session that a call made here and now runs on. Throws `misuse` if there is none. */
  abstract current(): Session;

  abstract send(statement: Statement, signal: AbortSignal | undefined): Eventually<Result>;

  /** Runs the statements all or nothing. */
  abstract sendAll(statements: readonly Statement[], options: SendOptions): Eventually<Result[]>;

  /** The promise to hand to the user for a call's outcome. */
  watch<T>(outcome: Promise<T>): Promise<T> {
    return outcome;
  }

  /** Tells the hooks, if there are any, that work starts here. */
  observe(
    operation: HookStart["operation"],
    statements: readonly Pick<Statement, "text" | "args">[],
  ): Observed | undefined {
    const { hooks } = this.config;
    if (!hooks.length) return undefined;
    const { dialect, transaction } = this;
    return observe(hooks, { operation, dialect, transaction }, statements);
  }
}

function currentOf(session: Session): Session {
  const standIn = session.standIn?.();
  return standIn ? currentOf(standIn) : session.current();
}

/** The session that a call on `db` runs on. Throws `misuse` if `db` can't be used here and now. */
export function sessionOf(db: Queryable): Session {
  if (db instanceof Session) return currentOf(db);
  throw misuse(`The first argument must be ${notQueryable(db)}`);
}

/** The end of a message about what was given in place of a database. */
export function notQueryable(given: unknown): string {
  if (given instanceof Sql) return "a Db or a Tx, and the query or table comes after it";
  const advice = given
    ? ": use connect, or wrap a client in its adapter, such as fromD1"
    : ": in Hono, the database() middleware sets c.var.db";
  return `a Db or a Tx, not ${describe(given)}${given instanceof Promise ? "" : advice}`;
}

/** The promise to hand to the user for a call on `db`. */
export function watched<T>(db: Queryable, outcome: Promise<T>): Promise<T> {
  return db instanceof Session ? db.watch(outcome) : outcome;
}
