import { checkOptions, FLAG, type OptionRules } from "../../arguments/check-options.ts";
import { isDbError } from "../../error/db-error.ts";
import type { Value } from "../../sql/compile/encode.ts";
import type { Hook, HookEnd, HookStart } from "./hooks.ts";

/** One finished query, batch, script or transaction. */
export interface LogEntry extends HookEnd, Pick<HookStart, "operation" | "dialect" | "text"> {
  /** `error` for a failure other than `not_found`, `warn` for slow work, and else `info`. */
  readonly level: "info" | "warn" | "error";
  /** All of it in one line, with long SQL cut short. */
  readonly message: string;
  /** The bound values, if the `values` option asked for them. */
  readonly values?: readonly Value[];
}

/** What {@linkcode logQueries} takes. */
export interface LogOptions {
  /** Milliseconds. If given, only work that takes this long, or fails, is logged. */
  readonly slow?: number | undefined;
  /** Adds the bound values, which may be secrets. */
  readonly values?: boolean | undefined;
  /** Where entries go; by default, each `message` to the `console` method of its `level`. */
  readonly log?: ((entry: LogEntry) => unknown) | undefined;
}

const RULES: OptionRules = {
  slow: [(value) => typeof value === "number" && value >= 0, "milliseconds, 0 or more"],
  values: FLAG,
  log: [(value) => typeof value === "function", "a function"],
};

const shorten = (text: string, most: number): string =>
  text.length > most ? `${text.slice(0, most).toWellFormed()}…` : text;

function show(value: Value): string {
  if (value instanceof Uint8Array) return `<${value.length} bytes>`;
  return typeof value === "string" ? JSON.stringify(shorten(value, 200)) : String(value);
}

function outcome({ rowCount, error }: HookEnd): string {
  if (isDbError(error)) return `, ${error.kind} (${error.message})`;
  // A callback's own error is its caller's to log: nothing says that it holds no value.
  if (error !== undefined) return ", rolled back";
  return rowCount === undefined ? "" : `, ${rowCount} ${rowCount === 1 ? "row" : "rows"}`;
}

/** A hook that logs work when it ends. Throws `misuse` for a bad option. */
export function logQueries(options: LogOptions = {}): Hook {
  checkOptions(options, RULES);
  const { slow, log = ({ level, message }) => console[level](message) } = options;
  return (start) => (end) => {
    const hasFailed = end.error !== undefined && !isDbError(end.error, "not_found");
    const isSlow = slow !== undefined && end.duration >= slow;
    if (slow !== undefined && !isSlow && !hasFailed) return;
    const { operation, dialect, text } = start;
    const values = options.values ? start.values() : undefined;
    const head = `${isSlow ? "slow " : ""}${operation} ${end.duration.toFixed(1)} ms${outcome(end)}`;
    const line = `rowkit: ${head}: ${shorten(text.trim(), 2000)}`.replace(/\s+/g, " ");
    const message = values?.length
      ? `${line} [${shorten(values.map(show).join(", "), 2000)}]`
      : line;
    const level = hasFailed ? "error" : isSlow ? "warn" : "info";
    return log({ level, message, operation, dialect, text, ...end, ...(values && { values }) });
  };
}
