import type { ColumnKind } from "../../shape/column.ts";
import type { TypeFacts } from "../tree/type.ts";

const LARGEST_INTEGER = 2 ** 63;

export const INTEGER_TYPE: TypeFacts = { kind: "int", sql: "integer", bound: LARGEST_INTEGER };
export const BOOLEAN_TYPE: TypeFacts = { kind: "bool", sql: "boolean", bound: 1 };
export const REAL_TYPE: TypeFacts = { kind: "real", sql: "real", bound: Infinity };
export const TEXT_TYPE: TypeFacts = { kind: "text", sql: "text" };
export const BLOB_TYPE: TypeFacts = { kind: "bytes", sql: "blob" };
export const JSON_TYPE: TypeFacts = { kind: "json", sql: "json" };
export const DATE_TYPE: TypeFacts = { kind: "date", sql: "date" };
export const TIMESTAMP_TYPE: TypeFacts = { kind: "timestamp", sql: "datetime" };

/** The largest number that a column of each kind can be read with. */
export const BOUNDS: Partial<Record<ColumnKind, number>> = {
  int: LARGEST_INTEGER,
  bool: 1,
  decimal: Number.MAX_VALUE,
  real: Infinity,
};

export const isWhole = ({ kind }: TypeFacts): boolean => kind === "int" || kind === "bool";
export const isNumber = ({ kind }: TypeFacts): boolean => kind !== undefined && kind in BOUNDS;
export const isText = ({ kind }: TypeFacts): boolean =>
  /^(text|enum|uuid|date|timestamp)$/.test(kind ?? "");

/** How far from zero a value can be as a number. Text such as '9e999' is infinite. */
export const boundOf = ({ bound = Infinity, isNull }: TypeFacts): number => (isNull ? 0 : bound);

function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

/** Whether a constant is a value of another type, as `0` is a boolean and `'[]'` is JSON. */
function fits({ literal }: TypeFacts, { kind, members }: TypeFacts): boolean {
  if (kind === "bool") return literal === 0 || literal === 1;
  if (typeof literal !== "string") return false;
  if (kind === "timestamp") return /^\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d$/.test(literal);
  if (kind === "date") return /^\d{4}-\d\d-\d\d$/.test(literal);
  return kind === "json" ? isJson(literal) : Boolean(members?.includes(literal));
}

/** The type that reads a value of any of these. Numbers and text have none in common. */
export function mergeTypes(all: readonly TypeFacts[]): TypeFacts {
  const present = all.filter(({ isNull }) => !isNull);
  const lead = present.find(({ literal }) => literal === undefined) ?? present[0];
  if (!lead) return { isNull: true };
  const types = present.filter((type) => type === lead || !fits(type, lead));
  const { kind, sql } = lead;
  if (types.some((type) => !type.kind) || !kind || !sql) return {};
  if (types.every(isNumber)) {
    const bound = Math.max(...types.map(boundOf));
    if (types.every((type) => type.kind === kind))
      return { kind, sql, bound: kind === "int" ? LARGEST_INTEGER : bound };
    if (types.every(isWhole)) return INTEGER_TYPE;
    const isExact = !types.some((type) => type.kind === "real");
    return isExact ? { kind: "decimal", sql: "numeric", bound } : { ...REAL_TYPE, bound };
  }
  if (!types.every((type) => type.kind === kind)) return types.every(isText) ? TEXT_TYPE : {};
  if (kind !== "enum") return { kind, sql };
  return { kind, sql, members: [...new Set(types.flatMap(({ members }) => members ?? []))] };
}

/** The type of a `cast`, by the engine's rules of affinity. */
export function castType(arg: TypeFacts, name: string): TypeFacts {
  if (/int/i.test(name)) return INTEGER_TYPE;
  if (/char|clob|text/i.test(name)) return TEXT_TYPE;
  if (/blob/i.test(name)) return BLOB_TYPE;
  // Any other name makes a number, even `date`.
  return /^bool/i.test(name)
    ? { ...BOOLEAN_TYPE, bound: boundOf(arg) }
    : { ...REAL_TYPE, bound: boundOf(arg) };
}
