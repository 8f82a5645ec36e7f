import { DbError, misuse } from "../../error/db-error.ts";
import type { Result } from "../../shape/result.ts";
import type { Statement } from "../../sql/compile/compile.ts";
import type { Dialect } from "../../sql/dialects/dialect.ts";
import { type Call, callDriver, type Sent } from "../connection/call-driver.ts";
import { prefixed } from "../connection/prefixed.ts";
import type { Driver, Eventually } from "../driver.ts";
import { settingStatements } from "../transaction/settings.ts";
import { makeConfig } from "./config.ts";
import type { DbOptions } from "./options.ts";
import { type BatchDb, type Db, type HANDLE, type SendOptions, Session } from "./session.ts";

/**
 * A database whose every call stands alone. Transactions are a subclass's job, so that they stay
 * out of the bundle of a driver that has none.
 */
export class Database extends Session implements Db {
  declare readonly [HANDLE]: "db";

  current(): Session {
    if (this.config.state.closing) throw misuse("The database is closed. Is an await missing?");
    return this;
  }

  /** Makes a call that commits whatever it writes. */
  protected autocommit<T>(call: Call<T>, sent: Sent, signal?: AbortSignal): Eventually<T> {
    const answer = callDriver(this.config, call, sent, true, signal);
    return answer instanceof Promise ? this.config.state.track(answer) : answer;
  }

  send(statement: Statement, signal: AbortSignal | undefined): Eventually<Result> {
    const call: Call<Result> = (cancel) => this.config.driver.run(statement, cancel);
    return this.autocommit(call, statement, signal);
  }

  sendAll(
    statements: readonly Statement[],
    { settings, ...options }: SendOptions,
  ): Eventually<Result[]> {
    const setting = settingStatements(this.config, settings);
    const call: Call<Result[]> = (signal) => {
      const { driver } = this.config;
      if (!driver.batch) throw new DbError("unsupported", "The driver has no batch");
      const send = (all: readonly Statement[]): Eventually<Result[]> =>
        driver.batch?.(all, { ...options, signal }) as Eventually<Result[]>;
      return setting.length ? prefixed(setting, statements, send) : send(statements);
    };
    return this.autocommit(call, statements, options.signal);
  }

  async close(): Promise<void> {
    const { config } = this;
    config.state.closing ??= config.state
      .idle(config.acquireTimeout)
      .then(() => callDriver(config, () => config.driver.close(), undefined, false, undefined));
    await config.state.closing;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}

/** Wraps a driver that has no interactive transactions. */
export function batchDb(
  client: object,
  driver: Driver,
  dialect: Dialect,
  options?: DbOptions,
): BatchDb {
  const db = new Database(makeConfig(client, driver, dialect, options));
  return Object.assign(db, { batchOnly: true } as const);
}
