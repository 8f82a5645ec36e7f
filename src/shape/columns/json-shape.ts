import { DbError } from "../../error/db-error.ts";
import { ColumnType, MISMATCH } from "../column.ts";
import { loosely } from "../decode/decode-plan.ts";
import { jsonType } from "../formats/json-text.ts";
import {
  isJsonObject,
  parseExactJson,
  readJsonValue,
  writeJsonValue,
} from "../formats/json-value.ts";
import { RowType } from "../row.ts";

type Typed = ColumnType | RowType;

const sourceOf = (type: Typed): string | undefined =>
  type instanceof ColumnType ? type.source : undefined;

/** A field finds its key as it would its column. */
function findKey(object: Record<string, unknown>, name: string, type: Typed): string {
  const exact = sourceOf(type);
  if (Object.hasOwn(object, exact ?? name)) return exact ?? name;
  const keys = Object.keys(object).filter((key) => !exact && loosely(key) === loosely(name));
  if (keys.length === 1) return keys[0] as string;
  throw new DbError(
    "decode",
    `${keys.length ? "several keys match" : "no key matches"} "${exact ?? name}"`,
  );
}

function read(value: unknown, type: Typed, subject: string): unknown {
  if (!(type instanceof RowType)) return readJsonValue(value, type, subject);
  if (value === null && type.isNullable) return null;
  if (!isJsonObject(value)) throw new DbError("decode", `${subject} must be an object, for t.row`);
  const found = type.fields.map(([name, field]) => value[findKey(value, name, field)]);
  if (type.isNullable && found.every((each) => each === null)) return null;
  return Object.fromEntries(
    type.fields.map(([name, field], i) => [name, read(found[i], field, `its field "${name}"`)]),
  );
}

function write(value: unknown, type: Typed, subject: string): string {
  if (!(type instanceof RowType)) return writeJsonValue(value, type, subject);
  if (value === null && type.isNullable) return "null";
  if (!isJsonObject(value)) throw new DbError("invalid_input", `${subject} must be an object`);
  const members = type.fields.map(
    ([name, field]) =>
      `${JSON.stringify(sourceOf(field) ?? name)}:${write(value[name], field, `The field "${name}"`)}`,
  );
  return `{${members}}`;
}

/** A JSON column whose value is checked by a column type or a row. */
export function jsonOf(type: Typed): ColumnType {
  // SQLite turns a bare number into a number in a column declared `json`.
  const readText = (value: unknown): unknown =>
    typeof value === "object" ? MISMATCH : read(parseExactJson(String(value)), type, "its JSON");
  return jsonType(readText, (value) => write(value, type, "t.json's value"), type.isNullable);
}
