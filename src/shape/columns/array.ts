import { describe } from "../../arguments/describe.ts";
import { DbError } from "../../error/db-error.ts";
import { type Column, ColumnType, columnType, type DialectName, MISMATCH } from "../column.ts";
import { parseJson } from "../formats/json-text.ts";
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
import { arrayElement, parseArray, parseBytea, postgresParser } from "../formats/postgres-text.ts";
import { toHex } from "../formats/storable.ts";

/** An element of a JSON array, as a driver would have given it in a column of its own. */
function fromJson(item: unknown, { codec, isNullable }: ColumnType): unknown {
  if (codec.kind === "json") return item === null && isNullable ? null : JSON.stringify(item);
  if (codec.kind === "array" && Array.isArray(item)) return JSON.stringify(item);
  const isHex = codec.kind === "bytes" && typeof item === "string" && /^[\da-f]*$/i.test(item);
  return isHex && item.length % 2 === 0 ? parseBytea(`\\x${item}`) : item;
}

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

function readItems(value: unknown, oid: number, element: ColumnType): unknown[] | typeof MISMATCH {
  const isText = typeof value === "string";
  const isLiteral = oid !== 0 && oid !== JSON_TEXT && oid !== JSONB;
  const literal = isText ? isLiteral && parseArray(value) : Array.isArray(value) && value;
  const items = literal || (isText && parseJson(value));
  if (!Array.isArray(items)) return MISMATCH;
  const elementOid = literal ? (ELEMENT_OF[oid] ?? oid) : 0;
  return items.map((item) => {
    const itemOid = elementOid < USER_OID ? elementOid : domainBase(item, element, oid);
    const parse = postgresParser(itemOid);
    const parsed = parse && typeof item === "string" ? parse(item) : item;
    const raw = literal ? parsed : fromJson(item, element);
    if (raw === null && element.isNullable) return null;
    const read =
      raw === null ? MISMATCH : element.codec.read(raw, Array.isArray(raw) ? oid : itemOid);
    if (read !== MISMATCH) return read;
    throw new DbError(
      "decode",
      `its elements must be t.${element.codec.kind}, and one is ${describe(raw)}`,
    );
  });
}

function writeItem(item: unknown, element: ColumnType, dialect: DialectName): string {
  const { kind } = element.codec;
  const param = element.encode(item, dialect);
  if (param === null && !element.isNullable) {
    throw new DbError(
      "invalid_input",
      `t.array(t.${kind}) holds null: make its element .nullable()`,
    );
  }
  if (dialect === "postgres")
    return kind === "array" && param ? String(param) : arrayElement(param);
  if (param === null || kind === "json" || kind === "array") return String(param);
  if (kind === "bool") return String(param === 1);
  // JSON numbers can't be trusted with 64 bits, so a bigint is written as text.
  if (typeof param === "bigint") return `"${param}"`;
  return JSON.stringify(param instanceof Uint8Array ? toHex(param) : param);
}

/** A list of values of one type: an array on Postgres, JSON text on SQLite. It reads both. */
export function array<T>(column: Column<T>): Column<T[]> {
  const element = columnType(column, "t.array");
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
