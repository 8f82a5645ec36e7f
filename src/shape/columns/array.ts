import { describe } from "../../arguments/describe.ts";
import { DbError } from "../../error/db-error.ts";
import { type Column, ColumnType, columnType, type DialectName, MISMATCH } from "../column.ts";
import { holdsNull, parseExactJson, readJsonValue, writeJsonValue } from "../formats/json-value.ts";
import {
  BOOL,
  BYTEA,
  ELEMENT_OF,
  FLOAT8,
  INT8,
  JSON_TEXT,
  JSONB,
  NUMERIC,
  USER_OID,
} from "../formats/oid.ts";
import { arrayElement, parseArray, postgresParser } from "../formats/postgres-text.ts";
import { type Row, RowType } from "../row.ts";
import { jsonOf } from "./json-shape.ts";

const ELEMENTS = "its elements";

/** By the cast of an element's type: the built-in type that it reads, and that type's text. */
const BASES: Readonly<Record<string, readonly [oid: number, text: RegExp]>> = {
  int8: [INT8, /^-?\d+$/],
  float8: [FLOAT8, /^(-?(\d+(\.\d+)?(e[+-]\d+)?|Infinity)|NaN)$/],
  numeric: [NUMERIC, /^(-?Infinity|NaN)$/],
  boolean: [BOOL, /^[tf]$/],
  bytea: [BYTEA, /^\\x([\da-f]{2})*$/],
};

/** The server does not say what an array of a domain holds, so the declared type and the text do. */
function domainBase(item: unknown, { codec }: ColumnType, oid: number): number {
  const base = BASES[codec.cast ?? ""];
  return typeof item === "string" && base?.[1].test(item) ? base[0] : oid;
}

/** Reads the elements of a Postgres array. */
function readLiteral(items: readonly unknown[], oid: number, element: ColumnType): unknown[] {
  const elementOid = ELEMENT_OF[oid] ?? oid;
  return items.map((item) => {
    const itemOid = elementOid < USER_OID ? elementOid : domainBase(item, element, oid);
    const parse = postgresParser(itemOid);
    const raw = parse && typeof item === "string" ? parse(item) : item;
    if (raw === null && element.isNullable) return null;
    const read =
      raw === null ? MISMATCH : element.codec.read(raw, Array.isArray(raw) ? oid : itemOid);
    if (read !== MISMATCH) return read;
    const problem = `${ELEMENTS} must be t.${element.codec.kind}, and one is ${describe(raw)}`;
    throw new DbError("decode", problem);
  });
}

function readItems(value: unknown, oid: number, element: ColumnType): unknown[] | typeof MISMATCH {
  if (Array.isArray(value)) return readLiteral(value, oid, element);
  if (typeof value !== "string") return MISMATCH;
  const literal = oid !== 0 && oid !== JSON_TEXT && oid !== JSONB && parseArray(value);
  if (literal) return readLiteral(literal, oid, element);
  const items = parseExactJson(value);
  return Array.isArray(items)
    ? items.map((item) => readJsonValue(item, element, ELEMENTS, "one"))
    : MISMATCH;
}

function writeItem(item: unknown, element: ColumnType, dialect: DialectName): string {
  const { kind } = element.codec;
  if (dialect === "sqlite") return writeJsonValue(item, element, `t.array(t.${kind})`);
  const param = element.encode(item, dialect);
  if (param === null && !element.isNullable) throw holdsNull(`t.array(t.${kind})`);
  return kind === "array" && param ? String(param) : arrayElement(param);
}

/** A list of values of one type: an array on Postgres, JSON text on SQLite. It reads both. */
export function array<T>(column: Column<T>): Column<T[]>;
/** A list of rows, each of which is a JSON object. */
export function array<T>(row: Row<T>): Column<T[]>;
export function array<T>(column: Column<T> | Row<T>): Column<T[]> {
  const element = column instanceof RowType ? jsonOf(column) : columnType(column, "t.array");
  const { cast } = element.codec;
  return new ColumnType({
    kind: "array",
    family: "array",
    element,
    cast: cast && `${cast}[]`,
    takes: "an array",
    read: (value, oid) => readItems(value, oid, element) as T[],
    write(value, dialect) {
      if (!Array.isArray(value)) return MISMATCH;
      const items = Array.from(value, (item) => writeItem(item, element, dialect)).join();
      return dialect === "postgres" ? `{${items}}` : `[${items}]`;
    },
  });
}
