import { describe } from "../../arguments/describe.ts";
import { DbError } from "../../error/db-error.ts";
import { type ColumnType, MISMATCH, type Reader } from "../column.ts";
import { CheckedItems } from "../columns/array.ts";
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
import { parseArray, postgresParser } from "../formats/postgres-text.ts";

// This is apart from `t.array`, so that it stays out of a bundle that has no Postgres driver.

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

function itemsOf(value: unknown, oid: number): readonly unknown[] | undefined {
  if (Array.isArray(value)) return value;
  const isLiteral = typeof value === "string" && oid !== 0 && oid !== JSON_TEXT && oid !== JSONB;
  return isLiteral ? parseArray(value) : undefined;
}

/** A column type's reader on Postgres. For an array, it reads the elements of a literal first. */
export function postgresReader({ codec: { read, element } }: ColumnType): Reader {
  if (!element) return read;
  const readElement = postgresReader(element);
  const readItem = (item: unknown, oid: number): unknown => {
    const elementOid = ELEMENT_OF[oid] ?? oid;
    const itemOid = elementOid < USER_OID ? elementOid : domainBase(item, element, oid);
    const parse = postgresParser(itemOid);
    const raw = parse && typeof item === "string" ? parse(item) : item;
    if (raw === null && element.isNullable) return null;
    const checked = raw === null ? MISMATCH : readElement(raw, Array.isArray(raw) ? oid : itemOid);
    if (checked !== MISMATCH) return checked;
    const problem = `its elements must be t.${element.codec.kind}, and one is ${describe(raw)}`;
    throw new DbError("decode", problem);
  };
  return (value, oid) => {
    const items = itemsOf(value, oid)?.map((item) => readItem(item, oid));
    return read(items ? new CheckedItems(items) : value, oid);
  };
}
