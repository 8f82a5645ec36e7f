import { describe } from "../../arguments/describe.ts";
import { misuse } from "../../error/db-error.ts";
import type { ColumnType, Param } from "../../shape/column.ts";
import { storableBigint, storableNumber, storableText } from "../../shape/formats/storable.ts";
import { type Instant, instantText, isInstant, isoText } from "../../shape/formats/time-text.ts";
import type { Dialect } from "../dialects/dialect.ts";

/** A value that can be bound as it is. */
export type Value = null | string | number | bigint | boolean | Date | Instant | Uint8Array;

/** Who a statement is rendered for. */
export interface Target {
  readonly dialect: Dialect;
  /** The column type by which a bare `Date` binds on SQLite. */
  readonly dates: ColumnType | undefined;
}

function advice(value: unknown): string {
  if (value === undefined) return ": use null for NULL, and sql`` for no SQL";
  if (value instanceof Promise) return "";
  const list = Object(value)[Symbol.iterator] ? "inArgs(list) after `in`" : "one of its fields";
  return `: use ${list}, sql.json(value) for JSON, or sql.value(value, type)`;
}

/** Encodes a value that has no column type. Throws `invalid_input` or `misuse`. */
export function encodeValue(value: unknown, { dialect, dates }: Target): Param {
  if (typeof value === "number") return storableNumber(value);
  if (typeof value === "string") return storableText(value);
  if (typeof value === "bigint") return storableBigint(value);
  if (typeof value === "boolean") return dialect.boolean(value);
  if (value === null || value instanceof Uint8Array) return value;
  if (value instanceof Date) return dialect.time(isoText(value), dates);
  if (isInstant(value)) return dialect.time(instantText(value), dates);
  throw misuse(`A parameter can't be ${describe(value)}${advice(value)}`);
}
