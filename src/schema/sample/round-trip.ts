import { isDbError } from "../../error/db-error.ts";
import { type ColumnType, type DialectName, MISMATCH, type Param } from "../../shape/column.ts";
import { postgresReader } from "../../shape/decode/postgres-arrays.ts";
import { ELEMENT_OF, JSONB, USER_OID } from "../../shape/formats/oid.ts";
import { type ArrayText, parseArray, postgresParser } from "../../shape/formats/postgres-text.ts";
import { parseTimestamp } from "../../shape/formats/time-text.ts";
import type { LiveColumn } from "../introspect/live-table.ts";

/** What becomes of a stored value that a type reads and writes back, from the best to the worst. */
export const OUTCOMES = ["exact", "refused", "changed", "unsupported", "unreadable"] as const;

/** One of {@linkcode OUTCOMES}. `unsupported` is a type that this runtime can't try. */
export type Outcome = (typeof OUTCOMES)[number];

const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

/** A stored value that the driver hands over as `value`, from which it can't be written again. */
export class Inexact {
  readonly value: unknown;

  constructor(value: unknown) {
    this.value = value;
  }
}

/** A value as SQLite stores it in this column, which converts by its declared type. */
export function withAffinity(value: unknown, { type }: LiveColumn): unknown {
  const isInteger = /int/i.test(type);
  if (!isInteger && /char|clob|text/i.test(type))
    return typeof value === "number" || typeof value === "bigint" ? String(value) : value;
  if (!isInteger && /blob|^untyped$|^any$/i.test(type)) return value;
  if (typeof value !== "string" || !NUMBER.test(value)) return value;
  return /^-?\d{16,19}$/.test(value) ? BigInt(value) : Number(value);
}

function isSameOnSqlite(written: Param, stored: unknown, column: LiveColumn): boolean {
  if (stored instanceof Uint8Array) return written instanceof Uint8Array;
  const kept = withAffinity(written, column);
  return (typeof kept === "string") === (typeof stored === "string") && `${kept}` === `${stored}`;
}

const withoutZeros = (digits: string): string =>
  digits.includes(".") ? digits.replace(/\.?0*$/, "") : digits;

function instantOf(text: string): string {
  const [millis, fraction] = parseTimestamp(text);
  return `${millis} ${fraction.padEnd(9, "0")}`;
}

/** `jsonb` has its own spacing and order of keys, but keeps each number's digits. */
function numbersIn(json: string): string {
  const outsideStrings = json.replace(/\\./g, "").replace(/"[^"]*"/g, "");
  return `${outsideStrings.match(/-?\d[\d.e+-]*/g)?.sort()}`;
}

function isSameElement(
  written: ArrayText[number] | undefined,
  stored: ArrayText[number] | undefined,
  column: LiveColumn,
): boolean {
  if (Array.isArray(written) && Array.isArray(stored))
    return stored.every((item, i) => isSameElement(written[i], item, column));
  if (written === stored) return true;
  if (typeof written !== "string" || typeof stored !== "string") return false;
  switch (column.family) {
    case "timestamp":
      return instantOf(written) === instantOf(stored);
    case "float":
      return Object.is(Number(written), Number(stored));
    case "numeric":
      return withoutZeros(written) === withoutZeros(stored);
    case "json":
      return column.oid === JSONB && numbersIn(written) === numbersIn(stored);
    default:
      return column.family === "bool" || column.family === "bytes";
  }
}

function isSameOnPostgres(written: Param, stored: string, column: LiveColumn): boolean {
  const text = String(written);
  if (text === stored) return true;
  if (!column.dimensions) return isSameElement(text, stored, column);
  // Bounds other than the usual, as in `[0:1]={1,2}`, are not written back.
  return stored.startsWith("{") && isSameElement(parseArray(text), parseArray(stored), column);
}

const ARRAY_OF = new Map(Object.entries(ELEMENT_OF).map(([array, oid]) => [oid, Number(array)]));

function read(type: ColumnType, stored: unknown, { oid, dimensions }: LiveColumn): unknown {
  if (dimensions) return postgresReader(type)(stored, ARRAY_OF.get(oid) ?? USER_OID);
  const parse = postgresParser(oid);
  return postgresReader(type)(parse ? parse(stored as string) : stored, oid);
}

/** Reads a value that is not NULL, and writes it back. On Postgres it is the server's text. */
export function roundTrip(
  type: ColumnType,
  stored: unknown,
  column: LiveColumn,
  dialect: DialectName,
): Outcome {
  if (stored instanceof Inexact) {
    const outcome = roundTrip(type, stored.value, column, dialect);
    return outcome === "exact" ? "changed" : outcome;
  }
  let value: unknown;
  try {
    value = read(type, stored, column);
  } catch (error) {
    return isDbError(error, "unsupported") ? "unsupported" : "unreadable";
  }
  if (value === MISMATCH) return "unreadable";
  // JSON's `null` can't be told from NULL.
  if (value === null) return "changed";
  let written: Param;
  try {
    written = type.encode(value, dialect);
  } catch {
    return "refused";
  }
  const isSame =
    dialect === "sqlite"
      ? isSameOnSqlite(written, stored, column)
      : isSameOnPostgres(written, stored as string, column);
  return isSame ? "exact" : "changed";
}
