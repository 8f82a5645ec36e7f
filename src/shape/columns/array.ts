import { type Column, ColumnType, columnType, type DialectName, MISMATCH } from "../column.ts";
import { holdsNull, parseExactJson, readJsonValue, writeJsonValue } from "../formats/json-value.ts";
import { arrayElement } from "../formats/postgres-text.ts";
import { type Row, RowType } from "../row.ts";
import { jsonOf } from "./json-shape.ts";

/** The elements of a Postgres array, which its dialect has read and checked. */
export class CheckedItems {
  readonly items: unknown[];

  constructor(items: unknown[]) {
    this.items = items;
  }
}

function readItems(value: unknown, element: ColumnType): unknown[] | typeof MISMATCH {
  if (value instanceof CheckedItems) return value.items;
  const items = typeof value === "string" ? parseExactJson(value) : value;
  return Array.isArray(items)
    ? items.map((item) => readJsonValue(item, element, "its elements", "one"))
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
    read: (value) => readItems(value, element) as T[],
    write(value, dialect) {
      if (!Array.isArray(value)) return MISMATCH;
      const items = Array.from(value, (item) => writeItem(item, element, dialect)).join();
      return dialect === "postgres" ? `{${items}}` : `[${items}]`;
    },
  });
}
