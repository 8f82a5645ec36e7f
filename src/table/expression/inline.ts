import type { DialectName, Param } from "../../shape/column.ts";
import { postgresText } from "../../shape/formats/postgres-text.ts";
import { toHex } from "../../shape/formats/storable.ts";
import type { Dialect } from "../../sql/dialects/dialect.ts";
import { deferred, type Sql, write } from "../../sql/fragment.ts";
import { dialectNamed } from "../../sql/render.ts";

const quote = (text: string): string => `'${text.replaceAll("'", "''")}'`;

/** How each dialect writes a value into SQL. */
export const LITERALS: Readonly<Record<DialectName, (param: Param) => string>> = {
  sqlite(param) {
    if (param instanceof Uint8Array) return `x'${toHex(param)}'`;
    return typeof param === "string" ? quote(param) : String(param);
  },
  postgres(param) {
    if (typeof param !== "string" && !(param instanceof Uint8Array)) return String(param);
    const text = postgresText(param) as string;
    // This form means the same whatever `standard_conforming_strings` is.
    return text.includes("\\") ? `E${quote(text.replaceAll("\\", "\\\\"))}` : quote(text);
  },
};

/** A definition can hold no subquery, which is what a bound list may become. */
const plainList: Dialect["list"] = ({ columns }, isNegated, bind) => {
  const items = (columns[0] ?? []).map((_, i) => {
    const cells = columns.map((column) => bind(column[i] as Param)).join(", ");
    return columns.length > 1 ? `(${cells})` : cells;
  });
  return [isNegated ? "not in" : "in", items.join(", ")];
};

/** A fragment with its values written out, since a definition takes no parameters. */
export function inline(fragment: Sql, name: DialectName): string {
  // With no parameters left to type, `sql.value` writes its own cast.
  const { typeParams: _, ...base } = dialectNamed(name);
  const dialect: Dialect = {
    ...base,
    bindValue(param) {
      const literal = LITERALS[name](param);
      // A minus would open a comment after another, and apply only after a cast.
      return literal.startsWith("-") ? `(${literal})` : literal;
    },
    list: (list, ...rest) => (list.columns[0]?.length ? plainList : base.list)(list, ...rest),
  };
  return write(fragment, { dialect, dates: undefined }).toString();
}

/** The same, as a part of a statement that must repeat a definition's text. */
export function inlined(fragment: Sql): Sql {
  return deferred((writer) => writer.text(inline(fragment, writer.target.dialect.name)));
}
