import { diagnosePostgres } from "../../error/postgres-errors.ts";
import { BoundedCache } from "../../primitives/bounded-cache.ts";
import type { ColumnType, Param } from "../../shape/column.ts";
import { postgresValues } from "../../shape/decode/postgres-values.ts";
import { arrayLiteral } from "../../shape/formats/postgres-text.ts";
import { declareParams, typeParams } from "../param-types/typing.ts";
import { copyDirection, copyRefusal } from "../parse/client-copy.ts";
import { queryMayWrite } from "../parse/may-write.ts";
import { afterQuote, type Lexicon } from "../parse/tokenizer.ts";
import type { Bind, Dialect, EncodedList } from "./dialect.ts";

function afterComment(text: string, from: number): number {
  const marks = /\/\*|\*\//g;
  marks.lastIndex = from;
  for (let depth = 1; depth > 0; ) {
    const mark = marks.exec(text);
    if (!mark) return -1;
    depth += mark[0] === "/*" ? 1 : -1;
  }
  return marks.lastIndex;
}

function afterEscapedString(text: string, from: number): number {
  for (let at = from; at < text.length; at++) {
    if (text[at] === "\\" || text.startsWith("''", at)) at++;
    else if (text[at] === "'") return at + 1;
  }
  return -1;
}

const lexicon: Lexicon = {
  start:
    /([Ee]?'|\$(?:[A-Za-z_\x80-\uffff][\w\x80-\uffff]{0,200})?\$)|(")|(\/\*)|(--[^\n\r]*)|(\$\d+)|([\w\x80-\uffff][\w$\x80-\uffff]*)/y,
  close(text, at, opening) {
    if (opening === "/*") return afterComment(text, at);
    if (opening.length === 1) return afterQuote(text, at, opening);
    if (opening.endsWith("'")) return afterEscapedString(text, at);
    const found = text.indexOf(opening, at);
    return found < 0 ? -1 : found + opening.length;
  },
};

function cast(placeholder: string, column: ColumnType | undefined, suffix = ""): string {
  const type = column?.codec.cast;
  return type ? `${placeholder}::${type}${suffix}` : placeholder;
}

function list(
  { columns, types, row }: EncodedList,
  isNegated: boolean,
  bind: Bind,
): [string, string] {
  const array = (column: readonly Param[], i: number): string =>
    cast(bind(arrayLiteral(column)), types[i], "[]");
  const [first = []] = columns;
  if (columns.length < 2) {
    // Against `citext`, a cast to text would make the comparison case-sensitive.
    const scalars = (): string =>
      types[0]?.codec.cast === "text" ? bind(arrayLiteral(first)) : array(first, 0);
    // An empty list may be one of tuples, and a parameter can't be an array of those.
    return [isNegated ? "<> all" : "= any", first.length ? scalars() : "'{}'"];
  }
  const operator = isNegated ? "not in" : "in";
  if (row || columns.every((_, i) => types[i]?.codec.cast)) {
    const arrays = columns.map((column, i) => {
      // The branch that is never taken gives the array the type of what it is compared with.
      const typed = types[i]?.codec.cast
        ? array(column, i)
        : `case when false then array[${row?.items[i]}] else ${array(column, i)} end`;
      // Postgres hashes a negated list only if it expects few rows; a subquery hides how many.
      return isNegated || row?.followsNot ? `(select ${typed})` : typed;
    });
    return [operator, `select * from unnest(${arrays.join(", ")})`];
  }
  // In a list that is written out the server types each value by the column it is compared with.
  const tuple = (_: Param, at: number): string =>
    `(${columns.map((column, i) => cast(bind(column[at] as Param), types[i])).join(", ")})`;
  return [operator, first.map(tuple).join(", ")];
}

/** PostgreSQL. */
export const postgres: Dialect = {
  name: "postgres",
  lexicon,
  values: postgresValues,
  diagnose: diagnosePostgres,
  templates: /* @__PURE__ */ new WeakMap(),
  traits: /* @__PURE__ */ new BoundedCache(1000),
  placeholder: (position) => `$${position}`,
  boolean: (value) => value,
  time: (iso) => iso,
  cast,
  list,
  check(text, { verb }) {
    if (verb === "copy" && copyDirection(text, lexicon)) throw copyRefusal();
  },
  mayWrite: (text) => queryMayWrite(text, lexicon),
  typeParams: (text, args, values, isPlain) =>
    (isPlain ? declareParams : typeParams)(text, args, values, lexicon),
};
