import { checkOptions, FLAG, type OptionRules } from "../../arguments/check-options.ts";
import { type Column, ColumnType } from "../../shape/column.ts";
import type { Hook } from "../hooks/hooks.ts";

/** What every adapter, and `connect`, takes. */
export interface DbOptions {
  /** Each is called when a query, batch, script or transaction starts. */
  readonly hooks?: readonly Hook[] | undefined;
  /**
   * Milliseconds that a statement may take; no limit by default. A synchronous engine
   * can't be stopped, so there it is `unsupported`.
   */
  readonly timeout?: number | undefined;
  /** Milliseconds to wait for a connection or a lock before `busy`; 10,000 by default. */
  readonly acquireTimeout?: number | undefined;
  /**
   * The column type by which a bare `Date` binds on SQLite; `t.timestamp` by default. It must
   * match your columns, since SQLite sorts every number before any text.
   */
  readonly dates?: Column<Date> | undefined;
  /** Makes the database, used inside its own `withTx`, join that transaction. */
  readonly ambient?: boolean | undefined;
}

/** The default of `acquireTimeout`. */
export const ACQUIRE_TIMEOUT = 10_000;

/** What every call that runs SQL takes last. */
export interface RunOptions {
  /** Ends the call with `aborted`, and cancels the statement where the driver can. */
  readonly signal?: AbortSignal | undefined;
}

/** The rules for {@linkcode RunOptions}. */
export const RUN_OPTIONS: OptionRules = {
  signal: [(value: unknown) => value instanceof AbortSignal, "an AbortSignal"],
};

/** The signal of a call that takes no other option. Throws `misuse` for anything else there. */
export function signalOf(options: RunOptions | undefined): AbortSignal | undefined {
  if (options !== undefined) checkOptions(options, RUN_OPTIONS);
  return options?.signal;
}

const DURATION: OptionRules[string] = [
  (value) => typeof value === "number" && value > 0 && value < 2 ** 31,
  "milliseconds, above 0 and below 2^31",
];

/** The rules for {@linkcode DbOptions}. */
export const DB_OPTIONS: OptionRules = {
  hooks: [
    (value: unknown) => Array.isArray(value) && value.every((hook) => typeof hook === "function"),
    "a list of functions",
  ],
  timeout: DURATION,
  acquireTimeout: DURATION,
  dates: [
    (value: unknown) =>
      value instanceof ColumnType &&
      value.codec.family === "time" &&
      value.codec.kind !== "instant",
    "a column type for a Date, such as t.unixMillis",
  ],
  ambient: FLAG,
};
