import { describe } from "../../arguments/describe.ts";
import { DbError } from "../../error/db-error.ts";
import { type ColumnType, MISMATCH } from "../column.ts";
import { NUMERIC } from "./oid.ts";
import { parseBytea } from "./postgres-text.ts";
import { toHex } from "./storable.ts";

// A column type's value inside JSON, as `json_agg` and `json_group_array` give it.

/** A number whose digits a double might not keep. */
class Digits {
  readonly text: string;

  constructor(text: string) {
    this.text = text;
  }
}

/** Starts such a number while it passes through `JSON.parse` as a string. No engine stores it. */
const MARK = "\\u0000";
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

function marked(token: string): string {
  if (token.startsWith(`"${MARK}`)) throw new SyntaxError("A string starts with NUL");
  return token[0] === '"' || /^-?\d{1,15}$/.test(token) ? token : `"${MARK}${token}"`;
}

/** Parses JSON for `readJsonValue`, keeping every digit. Throws `decode` if it is not JSON. */
export function parseExactJson(text: string): unknown {
  try {
    const plain = JSON.parse(text);
    if (!/\d[.eE]|\d{16}/.test(text)) return plain;
    return JSON.parse(text.replace(STRING_OR_NUMBER, marked), (_, value) =>
      typeof value === "string" && value[0] === "\0" ? new Digits(value.slice(1)) : value,
    );
  } catch (driverError) {
    throw new DbError("decode", "the text is not JSON", { driverError });
  }
}

/** The inverse of `parseExactJson`. */
function exactText(value: unknown): string {
  if (value instanceof Digits) return value.text;
  if (Array.isArray(value)) return `[${value.map(exactText)}]`;
  if (typeof value !== "object" || !value) return JSON.stringify(value);
  return `{${Object.entries(value).map(([key, inner]) => `${JSON.stringify(key)}:${exactText(inner)}`)}}`;
}

/** Whether a parsed value is a JSON object. */
export const isJsonObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && !!value && !Array.isArray(value) && !(value instanceof Digits);

function read(value: unknown, { codec }: ColumnType): unknown {
  const { kind } = codec;
  if (kind === "json") return codec.read(exactText(value), 0);
  if (value === null) return MISMATCH;
  if (kind === "array" && Array.isArray(value)) return codec.read(exactText(value), 0);
  if (value instanceof Digits) {
    const isExact = /^(int|bigint|decimal)$/.test(kind) && !/e/i.test(value.text);
    if (isExact) return codec.read(value.text, NUMERIC);
    return Number.isFinite(Number(value.text)) ? codec.read(Number(value.text), 0) : MISMATCH;
  }
  // Postgres writes bytes as \x and hex, and SQLite's hex() has no prefix.
  const hex = kind === "bytes" && typeof value === "string" && value.replace(/^\\x/, "");
  const isHex = hex !== false && hex.length % 2 === 0 && /^[\da-f]*$/i.test(hex);
  return codec.read(isHex ? parseBytea(`\\x${hex}`) : value, 0);
}

/** Checks and converts a parsed value. Throws `decode`, whose message begins with `subject`. */
export function readJsonValue(
  value: unknown,
  type: ColumnType,
  subject: string,
  pronoun = "it",
): unknown {
  if (value === null && type.isNullable) return null;
  const checked = read(value, type);
  if (checked !== MISMATCH) return checked;
  const found = describe(value instanceof Digits ? Number(value.text) : value);
  throw new DbError(
    "decode",
    `${subject} must be t.${type.codec.kind}, and ${pronoun} is ${found}`,
  );
}

/** A value as JSON text. Throws `invalid_input`, whose message begins with `subject`, for null. */
export function writeJsonValue(value: unknown, type: ColumnType, subject: string): string {
  const { kind } = type.codec;
  const param = type.encode(value, "sqlite");
  if (param === null && !type.isNullable) throw holdsNull(subject);
  if (param === null || kind === "json" || kind === "array") return String(param);
  if (kind === "bool") return String(param === 1);
  // JSON numbers can't be trusted with 64 bits, so a bigint is written as text.
  if (typeof param === "bigint") return `"${param}"`;
  return JSON.stringify(param instanceof Uint8Array ? toHex(param) : param);
}

/** The error for null where a type does not allow it. */
export const holdsNull = (subject: string): DbError =>
  new DbError("invalid_input", `${subject} holds null: make its type .nullable()`);
