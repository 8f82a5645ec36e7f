import { describe } from "../../arguments/describe.ts";
import { misuse } from "../../error/db-error.ts";
import { type Column, ColumnType } from "../../shape/column.ts";
import type { Hook } from "../hooks/hooks.ts";

/** What every adapter, and `connect`, takes. */
export interface DbOptions {
  /** Each is called when a query, batch, script or transaction starts. */
  readonly hooks?: readonly Hook[] | undefined;
  /**
   * Milliseconds that a statement may take; no limit by default. An engine that runs in this
   * thread can't be stopped, so there it is `unsupported`.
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

/** For each option: a test of its value, and what the test wants. */
export type OptionRules = Readonly<Record<string, [(value: never) => boolean, string]>>;

/** Whether this is an object such as a literal or `JSON.parse` makes, and of no class. */
export function isRecord(value: unknown): value is Record<string, unknown> {
  if (typeof value !== "object" || !value) return false;
  const prototype = Object.getPrototypeOf(value);
  return prototype === Object.prototype || !prototype || !Object.getPrototypeOf(prototype);
}

/** Throws `misuse` for an option that has no rule, or breaks its rule. */
export function checkOptions(options: object, rules: OptionRules): void {
  // A promise or a fragment has no keys, and would pass for no options at all.
  if (!isRecord(options)) {
    const found = describe(options).replace("an object", "a fragment, a shape or the like");
    throw misuse(`The options must be a plain object, not ${found}`);
  }
  for (const name in options) {
    const value = options[name as keyof object];
    const rule = Object.hasOwn(rules, name) && rules[name];
    if (!rule)
      throw misuse(`"${name}" is no option here; there are ${Object.keys(rules).join(", ")}`);
    if (value !== undefined && !rule[0](value as never)) throw misuse(`${name} must be ${rule[1]}`);
  }
}

/** The rule for a boolean option. */
export const FLAG: OptionRules[string] = [(value) => typeof value === "boolean", "true or false"];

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
    (value: unknown) => value instanceof ColumnType && /timestamp|unix/i.test(value.codec.kind),
    "a column type for a Date, such as t.unixMillis",
  ],
  ambient: FLAG,
};
