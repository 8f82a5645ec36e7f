import { DbError, reword } from "../../error/db-error.ts";
import { fromDriverError } from "../../error/diagnosis.ts";
import { diagnosePostgres } from "../../error/postgres-errors.ts";
import { noConnection } from "../../run/connection/reserved-connection.ts";
import { ACQUIRE_TIMEOUT, type DbOptions } from "../../run/database/options.ts";
import type { Connection } from "../../run/driver.ts";

/** What to throw for a failure before the statement was sent, however the server worded it. */
function loginFailure(driverError: unknown): DbError {
  if (driverError instanceof DbError) return driverError;
  const error = fromDriverError(driverError, diagnosePostgres, {});
  const isSetting =
    /^(42704|22023|55P02)$/.test(error.code ?? "") ||
    error.message.startsWith("unsupported startup parameter");
  if (!isSetting) return reword(error, error.message, {}, "connection");
  const message = `A setting in the URL or the client was refused: ${error.message}`;
  return reword(error, message, {}, "misuse");
}

/** A statement that has been handed to a client, which may still hold it back. */
export interface Handed<T> {
  readonly answer: Promise<T>;
  isSent(): boolean;
  /** Sees to it that the statement is never sent. */
  withdraw(): void;
}

/** What all the wrappers of one client have in its pool. */
interface Usage {
  readonly statements: Set<Handed<unknown>>;
  reserved: number;
  /** Waits for a connection that the client may still be working on. */
  waits: number;
}

const usages = new WeakMap<object, Usage>();

/**
 * Bounds the wait for one of a client's connections, which the clients themselves do late or
 * never, and tells a full pool from a server that lets nobody in.
 */
export class PoolWatch {
  readonly #usage: Usage;
  readonly #size: number;
  readonly #millis: number;

  constructor(client: object, size: number, options: DbOptions | undefined) {
    this.#usage = usages.get(client) ?? { statements: new Set(), reserved: 0, waits: 0 };
    usages.set(client, this.#usage);
    this.#size = size;
    this.#millis = options?.acquireTimeout ?? ACQUIRE_TIMEOUT;
  }

  /** Whether the client may be stuck on a login, which its own way of closing would wait for. */
  get mayBeStuck(): boolean {
    return this.#usage.waits > 0;
  }

  /** Whether every connection is open and at work. */
  isFull(): boolean {
    let used = this.#usage.reserved;
    for (const statement of this.#usage.statements) {
      if (used >= this.#size) break;
      if (statement.isSent()) used++;
    }
    return used >= this.#size;
  }

  /** Counts a connection from when it is asked for until it is released. */
  async reserve(asked: Promise<Connection>): Promise<Connection> {
    const usage = this.#usage;
    usage.waits++;
    try {
      const connection = await asked;
      usage.reserved++;
      const release = (broken: boolean): void => {
        usage.reserved--;
        connection.release(broken);
      };
      return { ...connection, release };
    } catch (error) {
      throw loginFailure(error);
    } finally {
      usage.waits--;
    }
  }

  /** The statement's answer. It is withdrawn if no connection takes it in time. */
  answer<T>(statement: Handed<T>): Promise<T> {
    const usage = this.#usage;
    return new Promise((resolve, reject) => {
      let timer: ReturnType<typeof setTimeout> | undefined;
      const expire = (): void => {
        if (statement.isSent()) return;
        usage.statements.delete(statement);
        usage.waits++;
        statement.withdraw();
        reject(noConnection(this.#millis, this.isFull()));
      };
      const startTimer = (): void => {
        if (statement.isSent() || !usage.statements.has(statement)) return;
        timer = setTimeout(expire, this.#millis);
      };
      const end = (): void => {
        if (timer !== undefined) clearTimeout(timer);
        usage.statements.delete(statement);
      };
      usage.statements.add(statement);
      statement.answer.then(
        (value) => {
          end();
          resolve(value);
        },
        (error) => {
          end();
          reject(statement.isSent() ? error : loginFailure(error));
        },
      );
      // A client with a free connection has taken the statement by then, which spares the timer.
      if (!statement.isSent()) Promise.resolve().then(startTimer);
    });
  }

  /** Does some work on a connection of its own, which must come in time. */
  borrow<T>(asked: Promise<Connection>, work: (connection: Connection) => Promise<T>): Promise<T> {
    let isSent = false;
    let isWithdrawn = false;
    const answer = asked.then(async (connection) => {
      try {
        if (isWithdrawn) throw noConnection(this.#millis, true);
        isSent = true;
        return await work(connection);
      } finally {
        connection.release(false);
      }
    });
    const withdraw = (): void => {
      isWithdrawn = true;
    };
    return this.answer({ answer, isSent: () => isSent, withdraw });
  }
}
