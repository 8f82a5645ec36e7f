import { DbError, isDbError, misuse } from "../../error/db-error.ts";
import { type Column, ColumnType, MISMATCH } from "../column.ts";
import { jsonType, parseJson, stringifyJson } from "../formats/json-text.ts";
import { RowType, type Shape } from "../row.ts";
import { isStandardSchema, validate } from "../standard-schema.ts";
import { jsonOf } from "./json-shape.ts";

/** Reads JSON text. SQLite turns a bare number into a number in a column declared `json`. */
export function readJson(value: unknown): unknown {
  const isNumber = typeof value === "number" || typeof value === "bigint";
  return typeof value === "string" || isNumber ? parseJson(String(value)) : MISMATCH;
}

/**
 * A JSON value: `json` or `jsonb` on Postgres, text on SQLite. A schema checks it when it is
 * read, and before it is written, so that nothing is stored that could not be read back. With a
 * row or a column type in place of a schema, times and 64-bit integers inside it are exact.
 */
export function json<T = unknown>(schema?: Shape<T>): Column<T> {
  if (schema instanceof ColumnType || schema instanceof RowType) return jsonOf(schema) as Column<T>;
  if (schema !== undefined && !isStandardSchema(schema)) {
    throw misuse(
      "t.json takes a row, a column type, a Standard Schema (Zod, Valibot, ArkType), or nothing",
    );
  }
  const read = (value: unknown): unknown => {
    const parsed = readJson(value);
    return schema && parsed !== MISMATCH ? validate(schema, parsed) : parsed;
  };
  const write = (value: unknown): string => {
    const text = stringifyJson(value);
    try {
      if (schema) validate(schema, JSON.parse(text));
    } catch (error) {
      if (!isDbError(error, "decode")) throw error;
      const { message, driverError } = error;
      throw new DbError("invalid_input", `t.json can't store it: ${message}`, { driverError });
    }
    return text;
  };
  return jsonType(read, write) as Column<T>;
}
