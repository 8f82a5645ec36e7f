import { MISMATCH } from "../column.ts";
import type { Cell, DecodePlan, Group, Linker } from "./decode-plan.ts";
import { refuse } from "./row-reader.ts";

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
export function generateLinker({ root, cells }: DecodePlan): Linker | undefined {
  const locals = cells.map((_, i) => `const r${i}=readers[${i}],p${i}=cells[${i}].parse;`).join("");
  if (codeBudget-- <= 0) return undefined;
  try {
    const body = `return readers=>{${locals}return row=>{let v;return ${source(root)}}}`;
    return new Function("cells", "M", "refuse", body)(cells, MISMATCH, refuse);
  } catch {
    return undefined;
  }
}
