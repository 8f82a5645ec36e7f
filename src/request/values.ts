import { type DbError, isDbError } from "../error/db-error.ts";
import { type ColumnKind, type ColumnType, MISMATCH } from "../shape/column.ts";
import { decimal } from "../shape/columns/numbers.ts";
import { pathOf, type SchemaIssue } from "../shape/standard-schema.ts";
import { LIMITS, readClientJson } from "./limits.ts";
import { type FieldProblem, Refusals, refusal } from "./refusal.ts";
import { RoundedNumber } from "./rounded-number.ts";
import { TEXT_FORMATS } from "./text-formats.ts";

/** Reads a value of a type from what the client sent: `fromText` or `fromJson`. */
export type ValueReader<Given> = (type: ColumnType, given: Given, at: string) => unknown;

/** The built-in type under a custom one. */
const builtIn = (type: ColumnType): ColumnType =>
  type.codec.base ? builtIn(type.codec.base) : type;

function wanted({ codec }: ColumnType): string {
  const { kind, takes, base } = codec;
  const format = (kind !== "json" && kind !== "array" && TEXT_FORMATS[kind].wanted) || takes;
  return `must be ${format}${base ? ", and one that this field takes" : ""}`;
}

/** What a JSON schema or a custom type's function said, in its own words. */
function reasonsOf({ driverError }: DbError, at: string): FieldProblem[] {
  if (driverError instanceof Error) return [{ field: at, message: driverError.message }];
  if (typeof driverError === "string") return [{ field: at, message: driverError }];
  if (!Array.isArray(driverError)) return [];
  return Array.from(driverError as SchemaIssue[], (issue) => ({
    field: [at, ...pathOf(issue)].join("."),
    message: issue.message,
  }));
}

/**
 * What `read` gives, as the field's own type: through a JSON schema, and a custom type's `decode`.
 * It is stored and read back here, so that nothing later can refuse it without naming `at`.
 */
function throughType(type: ColumnType, at: string, read: () => unknown): unknown {
  const isJson = type.codec.kind === "json";
  try {
    let value = read();
    if (value !== MISMATCH) {
      const stored = builtIn(type).encode(value, "sqlite");
      if (!isJson && !type.codec.base) return value;
      value = type.codec.read(stored, 0);
      if (value !== MISMATCH && value !== undefined && type.encode(value, "sqlite") !== null) {
        return value;
      }
    }
  } catch (error) {
    if (!isDbError(error, "invalid_input") && !isDbError(error, "decode")) throw error;
    const general = isJson ? error.message.replace(/^t\.json.*?: /, "") : wanted(type);
    throw refusal(at, general, reasonsOf(error, at));
  }
  throw refusal(at, wanted(type));
}

/** A value of this type from the text of a URL or a form. Throws `invalid_input`. */
export function fromText(type: ColumnType, text: string, at: string): unknown {
  const { codec } = builtIn(type);
  const { kind } = codec;
  if (kind === "json" || kind === "array") {
    return fromJson(type, readClientJson(text, at, Number.POSITIVE_INFINITY), at);
  }
  const trimmed = codec.family === "text" ? text : text.trim();
  return throughType(type, at, () => TEXT_FORMATS[kind].read(trimmed, codec));
}

/** A value of an array type, whose elements `read` reads. Throws `invalid_input`. */
export function arrayOf<Given>(
  type: ColumnType,
  given: unknown,
  read: ValueReader<Given>,
  at: string,
): unknown {
  if (!Array.isArray(given) || given.length > LIMITS.listValues) {
    throw refusal(at, `must be an array of at most ${LIMITS.listValues} values`);
  }
  const element = type.codec.element as ColumnType;
  const items: unknown[] = [];
  const refusals = new Refusals();
  for (const [i, item] of given.entries()) {
    refusals.check(() => items.push(read(element, item, `${at}[${i}]`)));
  }
  refusals.throwIfAny();
  return throughType(type, at, () => items);
}

/** A number's digits, unless there are so many that JSON's parser may have changed them. */
function digitsOf(number: number): unknown {
  return Number(number.toPrecision(15)) === number
    ? (decimal as ColumnType).codec.read(number, 0)
    : MISMATCH;
}

/** The types whose values JSON holds as they are. Any other is sent as text. */
const NATIVE_TO_JSON: readonly ColumnKind[] = ["json", "int", "real", "bool"];

/** A value of this type from parsed JSON. Throws `invalid_input`. */
export function fromJson(type: ColumnType, json: unknown, at: string): unknown {
  const { kind, element } = type.codec;
  if (json === null && type.isNullable) return null;
  if (json === null && kind !== "json") throw refusal(at, `${wanted(type)}, not null`);
  if (json === undefined) throw refusal(at, wanted(type));
  if (element) return arrayOf(type, json, fromJson, at);
  if (json instanceof RoundedNumber) {
    if (kind === "decimal") return fromText(type, json.digits, at);
    return throughType(type, at, () =>
      kind === "real" || kind === "json" ? json.toJSON() : MISMATCH,
    );
  }
  if (NATIVE_TO_JSON.includes(kind)) return throughType(type, at, () => json);
  if (typeof json === "string") return fromText(type, json, at);
  return throughType(type, at, () => {
    if (kind === "bigint" && Number.isSafeInteger(json)) return BigInt(json as number);
    return kind === "decimal" && typeof json === "number" ? digitsOf(json) : MISMATCH;
  });
}
