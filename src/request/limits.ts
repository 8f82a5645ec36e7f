import { type DbError, isDbError } from "../error/db-error.ts";
import { utf8Length } from "../primitives/utf8-length.ts";
import { parseJson } from "../shape/formats/json-text.ts";
import { refusal } from "./refusal.ts";
import { markRounded } from "./rounded-number.ts";

/**
 * What one request may hold. D1 has 100 parameters, and libSQL's parser a stack of 100: a request at
 * the limits on conditions, nesting and order at once still leaves room there for a cursor and a
 * few conditions of the app's own.
 */
export const LIMITS = {
  /** Of a query string, or of a filter as JSON. */
  queryBytes: 100_000,
  /** Each binds at most two parameters. */
  conditions: 40,
  nesting: 8,
  listValues: 10_000,
  orderFields: 4,
  /** D1's own limit on a LIKE or GLOB pattern. */
  patternBytes: 50,
  /** Of letters beyond A to Z in searches that ignore case, each of which is a pass over the rows. */
  foldedLetters: 128,
  bodyBytes: 1_000_000,
  /** Of arrays and objects, in any JSON. */
  jsonDepth: 32,
  /** Of the values in one index. Postgres fails an entry of more than 2,704 bytes. */
  indexBytes: 2000,
} as const;

/** Throws `invalid_input` if texts and bytes, taken together, are longer than `most` bytes. */
export function checkLength(parts: readonly unknown[], at: string, most: number): void {
  let left = most;
  for (const part of parts) {
    if (typeof part === "string") left -= part.length > left ? part.length : utf8Length(part);
    else if (part instanceof Uint8Array) left -= part.length;
    if (left < 0) throw tooLong(at, most);
  }
}

const tooLong = (at: string, most: number): DbError =>
  refusal(at, `must be at most ${most} bytes long`);

/** Throws `invalid_input` as soon as a value proves too deep, or longer as JSON than `most` bytes. */
function checkSize(value: unknown, at: string, most: number): void {
  let left = most;
  const visit = (item: unknown, depth: number): void => {
    if (typeof item === "string") {
      left -= item.length > left ? item.length : utf8Length(JSON.stringify(item));
    } else if (item instanceof Uint8Array) left -= item.length;
    else if (typeof item !== "object" || !item) left -= String(item).length;
    else if (depth === LIMITS.jsonDepth) throw refusal(at, `must nest at most ${depth} deep`);
    else {
      const parts = Array.isArray(item) ? item : Object.entries(item).flat();
      // Its brackets, and a comma or a colon between each two parts.
      left -= Math.max(parts.length + 1, 2);
      for (const part of parts) visit(part, depth + 1);
    }
    if (left < 0) throw tooLong(at, most);
  };
  visit(value, 0);
}

/** JSON that a client sent, as text or parsed already, within the limits. Throws `invalid_input`. */
export function readClientJson(given: unknown, at: string, most: number): unknown {
  if (typeof given !== "string") {
    checkSize(given, at, most);
    return given;
  }
  checkLength([given], at, most);
  let value: unknown;
  try {
    value = parseJson(given);
  } catch (error) {
    const isRounded = isDbError(error) && !error.driverError;
    throw refusal(at, isRounded ? "a number past 2^53 must be sent in quotes" : "must be JSON");
  }
  checkSize(value, at, Number.POSITIVE_INFINITY);
  return markRounded(given, value);
}
