import { describe } from "../../arguments/describe.ts";
import { DbError, reword } from "../../error/db-error.ts";
import { type ColumnType, MISMATCH, type Reader } from "../column.ts";
import type { Cell, Group } from "./decode-plan.ts";
import { isAbsent, readCell } from "./row-reader.ts";

const TEXT_OID = 25;

/** An error from a reader or a schema, told where it arose. */
export function locate(thrown: unknown, place: string, column?: string): DbError {
  if (!(thrown instanceof DbError)) {
    return new DbError("decode", `${place}: the schema threw`, { column, driverError: thrown });
  }
  return reword(thrown, `${place}: ${thrown.message}`, { column: column ?? thrown.column });
}

function mismatch(cell: Cell, type: ColumnType, raw: unknown): DbError {
  const value = cell.parse && typeof raw === "string" ? cell.parse(raw) : raw;
  const { codec } = type;
  const hints =
    value === null
      ? ["If it can be NULL, add .nullable()"]
      : [
          codec.hint?.(value),
          cell.oid === TEXT_OID && "If it is a parameter, give it a type with sql.value",
        ];
  // Whether an integer arrives as a bigint is the driver's choice.
  const found =
    value === null ? "NULL" : describe(typeof value === "bigint" ? Number(value) : value);
  const problem = `wanted t.${codec.kind}, and found ${found}`;
  return new DbError("decode", [problem, ...hints].filter(Boolean).join(". "));
}

/** Reads a refused row again, a cell at a time, to say which value doesn't fit and why. */
export function explain(
  part: Cell | Group,
  types: readonly ColumnType[],
  readers: readonly Reader[],
  row: ArrayLike<unknown>,
  number: number,
): DbError | undefined {
  if ("index" in part) {
    const raw = row[part.index];
    try {
      if (readCell(part, readers[part.slot] as Reader, raw) !== MISMATCH) return undefined;
      throw mismatch(part, types[part.slot] as ColumnType, raw);
    } catch (thrown) {
      return locate(thrown, `Row ${number}, column "${part.column}"`, part.column);
    }
  }
  for (const inner of isAbsent(part, row) ? [] : part.parts) {
    const error = explain(inner, types, readers, row, number);
    if (error) return error;
  }
  return undefined;
}
