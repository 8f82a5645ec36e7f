import { DbError } from "../../error/db-error.ts";
import { fromDriverError } from "../../error/diagnosis.ts";
import type { Result } from "../../shape/result.ts";
import { fixedStatement } from "../../sql/compile/compile.ts";
import type { DatabaseConfig } from "../database/config.ts";
import type { Connection, Driver, Eventually } from "../driver.ts";
import { type Call, callDriver, type Sent } from "./call-driver.ts";
import type { Semaphore } from "./semaphore.ts";
import { checkSignal, type WaitOptions, waitFor } from "./wait.ts";

/** The error for a wait for a connection that has run out. */
export function noConnection(millis: number, isFull: boolean, holders = "other work"): DbError {
  const time = `within the acquireTimeout of ${millis} ms`;
  if (isFull)
    return new DbError("busy", `No connection came free ${time}: ${holders} holds each one`);
  const causes = "the server does not answer the login, or the client's other users hold the pool";
  return new DbError("connection", `No connection was made ${time}: ${causes}`);
}

/** How long a caller waits for a connection, and what it is told if none comes. */
export function connectionWait(
  config: DatabaseConfig,
  signal: AbortSignal | undefined,
): WaitOptions {
  const { acquireTimeout: millis, driver, state } = config;
  const expired = (): DbError => {
    const holders: string[] = [];
    if (state.transactions || !driver.isFull) holders.push("an open transaction or iterator");
    if (driver.isFull && state.transactions < (driver.limits.connections ?? 1)) {
      holders.push("a running statement");
    }
    return noConnection(millis, driver.isFull?.() ?? true, holders.join(" or "));
  };
  return { signal, millis, expired };
}

/** A reserved connection, with its permit. */
export class ReservedConnection {
  readonly config: DatabaseConfig;
  readonly connection: Connection;
  /** The call that the driver is still working on, even if its caller has stopped waiting. */
  pending: Promise<unknown> | undefined;
  readonly #semaphore: Semaphore | undefined;
  #isReleased = false;

  constructor(config: DatabaseConfig, connection: Connection, semaphore: Semaphore | undefined) {
    this.config = config;
    this.connection = connection;
    this.#semaphore = semaphore;
  }

  /** Calls the connection, as `callDriver` does. */
  call<T>(call: Call<T>, sent: Sent, commits: boolean, signal?: AbortSignal): Eventually<T> {
    const noted: Call<T> = (cancel) => {
      const answer = call(cancel);
      if (answer instanceof Promise) {
        const settled = (): void => {
          if (this.pending === pending) this.pending = undefined;
        };
        const pending: Promise<void> = answer.then(settled, settled);
        this.pending = pending;
      }
      return answer;
    };
    return callDriver(this.config, noted, sent, commits, signal);
  }

  /** Runs SQL that rowkit wrote. */
  run(text: string): Eventually<Result> {
    const statement = fixedStatement(text, this.config.dialect);
    return this.call((cancel) => this.connection.run(statement, cancel), statement, false);
  }

  /** Gives the connection back. Safe twice. One that is still working counts as broken. */
  release(broken: boolean): void {
    if (this.#isReleased) return;
    this.#isReleased = true;
    try {
      this.connection.release(broken || this.pending !== undefined);
    } finally {
      this.#semaphore?.release();
      this.config.state.done();
    }
  }
}

/** Reserves one of `driver`'s connections, once `semaphore` permits. Throws `busy` or `aborted`. */
export async function reserveConnection(
  config: DatabaseConfig,
  driver: Driver,
  semaphore: Semaphore | undefined,
  signal: AbortSignal | undefined,
): Promise<ReservedConnection> {
  checkSignal(signal);
  let isInside = false;
  config.state.busy();
  try {
    const permit = semaphore?.acquire(() => connectionWait(config, signal));
    if (permit) await permit;
    isInside = true;
    const reserved = driver.reserve?.() as Eventually<Connection>;
    if (!(reserved instanceof Promise)) return new ReservedConnection(config, reserved, semaphore);
    const abandon = (): unknown => reserved.then((late) => late.release(false)).catch(() => {});
    const connection = await waitFor(reserved, { ...connectionWait(config, signal), abandon });
    return new ReservedConnection(config, connection, semaphore);
  } catch (thrown) {
    if (isInside) semaphore?.release();
    config.state.done();
    throw fromDriverError(thrown, config.dialect.diagnose, {});
  }
}
