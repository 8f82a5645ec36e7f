import { checkOptions } from "../../arguments/check-options.ts";
import { DbError } from "../../error/db-error.ts";
import type { ColumnType } from "../../shape/column.ts";
import type { Target } from "../../sql/compile/encode.ts";
import type { Dialect } from "../../sql/dialects/dialect.ts";
import type { Driver } from "../driver.ts";
import type { Hook } from "../hooks/hooks.ts";
import { contextStorage } from "../transaction/context.ts";
import { type ClientState, stateOf } from "./client-state.ts";
import { ACQUIRE_TIMEOUT, DB_OPTIONS, type DbOptions } from "./options.ts";

/** A driver with its settings: what a database and all its transactions run on. */
export interface DatabaseConfig extends Target {
  readonly driver: Driver;
  readonly state: ClientState;
  readonly hooks: readonly Hook[];
  readonly timeout: number | undefined;
  readonly acquireTimeout: number;
  readonly ambient: boolean;
}

/** Wrappers of the same `client` share a queue. Throws `misuse` or `unsupported` for an option. */
export function makeConfig(
  client: object,
  driver: Driver,
  dialect: Dialect,
  options: DbOptions = {},
): DatabaseConfig {
  checkOptions(options, DB_OPTIONS);
  const { hooks = [], timeout, acquireTimeout = ACQUIRE_TIMEOUT, ambient = false } = options;
  if (timeout && driver.limits.blocking) {
    throw new DbError("unsupported", "timeout can't stop a statement on a synchronous engine");
  }
  if (ambient && !contextStorage()) {
    throw new DbError("unsupported", "ambient needs AsyncLocalStorage: on Workers, nodejs_compat");
  }
  const state = stateOf(client, driver.limits.connections);
  const dates = options.dates as ColumnType | undefined;
  return { driver, dialect, state, hooks: [...hooks], timeout, acquireTimeout, ambient, dates };
}
