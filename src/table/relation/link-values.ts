import type { DialectName } from "../../shape/column.ts";
import { encodeField } from "../define/encode-field.ts";
import type { FieldInfo } from "../define/table-info.ts";
import type { AnyRow } from "../store/read/projection.ts";
import { identity } from "../store/scope.ts";

/** Gives what a row's link is known by in a map, or `null` if it links to nothing. */
export type Identify = (row: AnyRow) => unknown;

/** Whether the two sides of a link hold primitives that are the same just when the engine's are. */
function isPlain(fields: readonly FieldInfo[], others: readonly FieldInfo[]): boolean {
  const ours = fields[0]?.type.codec;
  return (
    fields.length === 1 &&
    ours === others[0]?.type.codec &&
    !ours?.base &&
    (ours?.kind === "int" || ours?.kind === "bigint" || ours?.kind === "text")
  );
}

/** Text that is the same for two values of a field just when they are one value to the engine. */
function valueText(field: FieldInfo, value: unknown, dialect: DialectName): string {
  const text = identity(encodeField(field, value, dialect));
  // Postgres keeps a decimal's trailing zeros, but they are no part of its value.
  if (dialect !== "postgres" || field.type.codec.kind !== "decimal") return text;
  return text.replace(/^(-?)0*(\d+)(?:(\.\d*[1-9])0*|\.0+)?$/, "$1$2$3").replace(/^-0$/, "0");
}

/** Identifies rows by `fields`, in a way that agrees with the rows that are linked by `others`. */
export function identifier(
  fields: readonly FieldInfo[],
  others: readonly FieldInfo[],
  dialect: DialectName,
): Identify {
  const { name } = fields[0] as FieldInfo;
  if (isPlain(fields, others)) return (row) => row[name];
  return (row) => {
    if (fields.some((field) => row[field.name] === null)) return null;
    return JSON.stringify(fields.map((it) => valueText(it, row[it.name], dialect)));
  };
}

/** What some rows hold in `fields`, once each and less NULLs: values, or tuples of several. */
export function distinctKeys(
  rows: readonly AnyRow[],
  fields: readonly FieldInfo[],
  dialect: DialectName,
): unknown[] {
  const identify = identifier(fields, fields, dialect);
  const { name } = fields[0] as FieldInfo;
  const keys = new Map<unknown, unknown>();
  for (const row of rows) {
    keys.set(identify(row), fields.length > 1 ? fields.map((it) => row[it.name]) : row[name]);
  }
  keys.delete(null);
  return [...keys.values()];
}
