import { DbError, reword } from "../../error/db-error.ts";
import type { ColumnType, DialectName, Param } from "../../shape/column.ts";
import type { FieldInfo } from "./table-info.ts";

/** What a value is encoded for: a table's field, or a subquery's. */
export type Encodable = Pick<FieldInfo, "name" | "table" | "column"> & {
  readonly type: ColumnType;
};

/** The error, told which field it is about. */
export function aboutField(error: unknown, { table, name, column }: Encodable): unknown {
  if (!(error instanceof DbError)) return error;
  return reword(error, `${table}.${name}: ${error.message}`, { table, column });
}

/**
 * Encodes a value as its field stores it. Throws `invalid_input` for a value of another type,
 * `not_null` for a NULL that could not be read back, and `misuse` for `undefined`.
 */
export function encodeField(field: Encodable, value: unknown, dialect: DialectName): Param {
  try {
    const param = field.type.encode(value, dialect);
    if (param !== null || field.type.isNullable) return param;
    throw new DbError("not_null", "it can't be null, since it is not .nullable()");
  } catch (error) {
    throw aboutField(error, field);
  }
}
