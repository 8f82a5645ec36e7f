import { NAMINGS } from "../table/define/naming.ts";

/** A name that JavaScript takes without quotes. */
export const IDENTIFIER = /^[\p{ID_Start}_$][\p{ID_Continue}$]*$/u;

/** What a module's constant can't be called, and the names that the module imports. */
export const RESERVED =
  `arguments await break case catch class const continue debugger default delete do else enum eval
  export exports extends false finally for function if implements import in instanceof interface
  let new null package private protected public require return static super switch then this throw
  true try typeof undefined var void while with yield sql t table`.split(/\s+/);

/** `invoice_line`, `InvoiceLine` and `INVOICE LINE` as `invoiceLine`. It is always an identifier. */
export function camelCase(name: string): string {
  const words = NAMINGS.snake_case(name).split(/[^\p{ID_Continue}]|_/u);
  const joined = words
    .filter(Boolean)
    .map((word, i) => (i ? NAMINGS.PascalCase(word) : word))
    .join("");
  return IDENTIFIER.test(joined) ? joined : `_${joined}`;
}

/** Makes a function that gives each name an identifier which it has not given before. */
export function namer(of: "fields" | "constants"): (name: string) => string {
  const taken = new Set<string>();
  return (name) => {
    const plain = camelCase(name);
    const stem = of === "constants" && RESERVED.includes(plain) ? `${plain}Table` : plain;
    let free = stem;
    for (let n = 2; taken.has(free); n++) free = `${stem}${n}`;
    taken.add(free);
    return free;
  };
}
