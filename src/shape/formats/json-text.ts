import { describe } from "../../arguments/describe.ts";
import { DbError, misuse } from "../../error/db-error.ts";
import { isOrdinaryObject } from "../../primitives/ordinary-object.ts";
import { type Codec, ColumnType, type Reader } from "../column.ts";
import { storableNumber, storableText, unstorable } from "./storable.ts";

const significant = (digits: string): string => digits.replace(/e.*|\D/g, "").replace(/0+$/, "");

/** Whether JSON text has a number that a double would turn into another integer, or an infinity. */
function hasInexactNumber(text: string): boolean {
  if (!/\d{16}|\d[eE]\+?\d{3}/.test(text)) return false;
  const outsideStrings = text.replace(/\\./g, "").replace(/"[^"]*"/g, "");
  return (outsideStrings.match(/\d[\d.eE+-]*/g) ?? []).some(
    (literal) =>
      !Number.isFinite(Number(literal)) ||
      (!/\D/.test(literal) && significant(literal) !== significant(String(Number(literal)))),
  );
}

/** Parses JSON. Throws `decode` if it is not JSON, or holds an integer that would be rounded. */
export function parseJson(text: string): unknown {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (driverError) {
    throw new DbError("decode", "the text is not JSON", { driverError });
  }
  if (!hasInexactNumber(text)) return value;
  throw new DbError(
    "decode",
    "the JSON has a number that JavaScript would round: read it as t.text",
  );
}

/** Refuses what `JSON.stringify` would silently change, and what `jsonb` can't hold. */
function keepExactly(this: unknown, key: string, value: unknown): unknown {
  storableText(key);
  if (typeof value === "string") return storableText(value);
  if (typeof value === "number") return storableNumber(value);
  const original = (this as Record<string, unknown>)[key];
  if (original instanceof Date && value === null) throw unstorable("An invalid date");
  const isJson =
    !(original instanceof Uint8Array) &&
    (value === null ||
      typeof value === "boolean" ||
      Array.isArray(value) ||
      isOrdinaryObject(value));
  if (isJson || (value === undefined && !Array.isArray(this))) return value;
  throw unstorable(`JSON that holds ${describe(original)}`);
}

/** A value as JSON text. Throws `invalid_input` for one that would not come back as it is. */
export function stringifyJson(value: unknown): string {
  if (value === undefined) throw misuse("JSON has no undefined: use null");
  try {
    return JSON.stringify(value, keepExactly);
  } catch (error) {
    throw error instanceof DbError ? error : unstorable("JSON that is circular or nests too deep");
  }
}

/** A column type for JSON, which is `jsonb` on Postgres and text on SQLite. */
export function jsonType(read: Reader, write: Codec["write"], isNullable = false): ColumnType {
  const codec: Codec = { kind: "json", family: "json", cast: "jsonb", takes: "JSON", read, write };
  return new ColumnType(codec, isNullable);
}
