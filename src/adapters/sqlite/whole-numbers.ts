import type { Param } from "../../shape/column.ts";

/** For a SQLite driver that binds every number as REAL: a bigint binds as INTEGER. */
export function wholeAsBigint(args: readonly Param[]): Param[] {
  return args.map((arg) => (Number.isSafeInteger(arg) ? BigInt(arg as number) : arg));
}
