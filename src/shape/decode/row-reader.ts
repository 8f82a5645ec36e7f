import { MISMATCH, type Reader } from "../column.ts";
import type { Cell, DecodePlan, Group } from "./decode-plan.ts";

/** Reads one row. If a value doesn't fit it throws, and the decoder finds out why. */
export type RowReader = (row: ArrayLike<unknown>) => unknown;

/** Joins a plan with a shape's readers. */
export type Linker = (readers: readonly Reader[]) => RowReader;

function refuse(): never {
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
function walking(part: Cell | Group, readers: readonly Reader[]): RowReader {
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

/** The same as `walking`, as one expression. Names enter it only as JSON strings. */
function source(part: Cell | Group): string {
  if ("index" in part) {
    const { index, slot, oid } = part;
    const value = part.parse ? `typeof v=="string"?p${slot}(v):v` : "v";
    const ifNull = part.isNullable ? "null" : "refuse()";
    return `(v=row[${index}])===null?${ifNull}:(v=r${slot}(${value},${Number(oid)}))===M?refuse():v`;
  }
  const fields = part.parts.map((inner, i) => {
    const key = JSON.stringify(part.names[i]);
    return `${key === '"__proto__"' ? `[${key}]` : key}:${source(inner)}`;
  });
  const absent = part.nullWhen?.map((index) => `row[${index}]===null`).join("&&");
  return `${absent ? `${absent}?null:` : ""}{${fields.join()}}`;
}

/** V8 keeps generated code long after its last use, so an endless run of new plans gets none. */
let codeBudget = 5000;

/**
 * Generates the plan's code where that is allowed. Each reader then has a call site of its own,
 * which the engine inlines, and each row is one object literal.
 */
export function makeLinker({ root, cells }: DecodePlan): Linker {
  const locals = cells.map((_, i) => `const r${i}=readers[${i}],p${i}=cells[${i}].parse;`).join("");
  const walker: Linker = (readers) => walking(root, readers);
  if (codeBudget-- <= 0) return walker;
  try {
    const body = `return readers=>{${locals}return row=>{let v;return ${source(root)}}}`;
    return new Function("cells", "M", "refuse", body)(cells, MISMATCH, refuse);
  } catch {
    return walker;
  }
}
