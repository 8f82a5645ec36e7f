import { MISMATCH, type Reader } from "../column.ts";
import type { Cell, Group, RowReader } from "./decode-plan.ts";

/** Gives up on a row. */
export function refuse(): never {
  throw MISMATCH;
}

/** One cell's value, or `MISMATCH`. */
export function readCell(cell: Cell, read: Reader, value: unknown): unknown {
  if (value === null) return cell.isNullable ? null : MISMATCH;
  return read(cell.parse && typeof value === "string" ? cell.parse(value) : value, cell.oid);
}

/** Whether a nullable group's columns are all NULL. */
export function isAbsent({ nullWhen }: Group, row: ArrayLike<unknown>): boolean {
  return nullWhen?.every((index) => row[index] === null) ?? false;
}

/** Reads by walking the plan, for runtimes that forbid generated code. */
export function walking(part: Cell | Group, readers: readonly Reader[]): RowReader {
  if ("index" in part) {
    const read = readers[part.slot] as Reader;
    return (row) => {
      const value = readCell(part, read, row[part.index]);
      return value === MISMATCH ? refuse() : value;
    };
  }
  const { names } = part;
  const parts = part.parts.map((inner) => walking(inner, readers));
  // A copy of this has every field as its own, so not even `__proto__` reaches a setter.
  const blank: Record<string, unknown> = Object.fromEntries(names.map((name) => [name, null]));
  return (row) => {
    if (isAbsent(part, row)) return null;
    const object = { ...blank };
    for (let i = 0; i < parts.length; i++)
      object[names[i] as string] = (parts[i] as RowReader)(row);
    return object;
  };
}
