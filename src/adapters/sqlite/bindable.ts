import type { Param } from "../../shape/column.ts";

/** Node 22 binds an empty array as NULL, unless there is memory behind it. */
const NO_BYTES = new Uint8Array(new ArrayBuffer(1), 0, 0);

/** For a SQLite driver that binds every number as REAL: a bigint binds as INTEGER. */
export function bindable(args: readonly Param[]): Param[] {
  return args.map((arg) => {
    if (typeof arg === "number") return Number.isSafeInteger(arg) ? BigInt(arg) : arg;
    return arg instanceof Uint8Array && !arg.length ? NO_BYTES : arg;
  });
}
