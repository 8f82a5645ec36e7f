import { isOrdinaryObject } from "../primitives/ordinary-object.ts";
import { toHex } from "../shape/formats/storable.ts";
import { rowJson } from "./row-json.ts";

/** What makes a spreadsheet run a cell, full-width forms included. */
const FORMULA = /^(?:[\t\r\n]|\s*[=+\-@＝＋－＠])/;
/** A negative `t.decimal`, which is text here and a number in a spreadsheet. */
const NEGATIVE = /^-\d+(?:\.\d+)?$/;
/** Semicolons and tabs are what some spreadsheets split on. */
const NEEDS_QUOTES = /^$|[",;\t\r\n]/;

function textCell(text: string): string {
  const inert = FORMULA.test(text) && !NEGATIVE.test(text) ? `'${text}` : text;
  return NEEDS_QUOTES.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

function cell(value: unknown): string {
  if (value === null || value === undefined) return "";
  if (typeof value === "string") return textCell(value);
  if (typeof value !== "object") return value === -Infinity ? textCell(`${value}`) : `${value}`;
  // Base64 can begin with a plus sign, and hex can look like a number.
  if (value instanceof Uint8Array) return `\\x${toHex(value)}`;
  const json = rowJson(value);
  return textCell(json.startsWith('"') ? JSON.parse(json) : json);
}

/** One record of RFC 4180 CSV. NULL is an empty field, and empty text is `""`. */
export function csvLine(values: readonly unknown[]): string {
  // Readers skip a blank line, which would lose the row.
  return `${values.map(cell).join() || '""'}\r\n`;
}

/** A row's fields. A row that is one bare value has the one field `value`. */
export function csvFields(row: unknown): Record<string, unknown> {
  return isOrdinaryObject(row) && typeof row.toJSON !== "function" ? row : { value: row };
}
