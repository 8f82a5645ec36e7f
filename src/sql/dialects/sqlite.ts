import { misuse } from "../../error/db-error.ts";
import { diagnoseSqlite } from "../../error/sqlite-errors.ts";
import { BoundedCache } from "../../primitives/bounded-cache.ts";
import type { Param } from "../../shape/column.ts";
import { generateLinker } from "../../shape/decode/generated-reader.ts";
import { readNatural } from "../../shape/decode/untyped.ts";
import { toHex } from "../../shape/formats/storable.ts";
import { sqliteText } from "../../shape/formats/time-text.ts";
import { narrowedList } from "../compile/tuple-lists.ts";
import { afterQuote, type Lexicon, type Token, tokensOf } from "../parse/tokenizer.ts";
import type { Traits } from "../parse/traits.ts";
import { unquote } from "../parse/unquote.ts";
import type { Dialect } from "./dialect.ts";

const lexicon: Lexicon = {
  start:
    /(')|(["`[])|(\/\*)|(--[^\n]*)|(\?\d*|(?<!:)[:@$][\w\x80-\uffff]+)|([\w\x80-\uffff][\w$\x80-\uffff]*)/y,
  close(text, at, opening) {
    if (opening !== "[" && opening !== "/*") return afterQuote(text, at, opening);
    const closing = opening === "[" ? "]" : "*/";
    const found = text.indexOf(closing, at);
    return found < 0 ? -1 : found + closing.length;
  },
};

/** A statement with nothing after its last token: fit to be a subquery, and for workerd. */
export function bare(text: string): string {
  if (!/;|--/.test(text)) return text;
  return text.slice(0, tokensOf(text, lexicon).findLast(({ word }) => word !== ";")?.end ?? 0);
}

/**
 * A query or a write with its names in backticks. Bun's and workerd's SQLite read a name in double
 * quotes as a string if no column has it, and so answer a misspelling with wrong rows.
 */
export function strictNames({ text, traits }: { text: string; traits: Traits }): string {
  if (traits.effect === "other" || traits.allowsQuotedStrings || !text.includes('"')) return text;
  return inBackticks(text, tokensOf(text, lexicon));
}

/** The text, with those of the tokens that have double quotes in backticks, as only names can be. */
export function inBackticks(sql: string, tokens: readonly Token[]): string {
  let strict = "";
  let from = 0;
  for (const { text, start, end } of tokens) {
    if (text[0] !== '"') continue;
    strict += `${sql.slice(from, start)}\`${unquote(text).replaceAll("`", "``")}\``;
    from = end;
  }
  return strict + sql.slice(from);
}

/** A parameter as JSON from which SQLite reads the same value, of the same type. Bytes are hex. */
export function jsonElement(param: Param): string {
  if (typeof param === "number" && !Number.isSafeInteger(param)) return param.toExponential();
  if (param instanceof Uint8Array) return `"${toHex(param)}"`;
  return typeof param === "string" ? JSON.stringify(param) : String(param);
}

/** From text, SQLite before 3.53 reads a float of such a size one step off. */
export function isMisread(param: unknown): boolean {
  return typeof param === "number" && param !== 0 && Math.abs(Math.log10(Math.abs(param))) >= 79;
}

/** The expression that reads one position of a list back out of its JSON. */
function reading(column: readonly Param[], json: string): string {
  if (!column.some((param) => param instanceof Uint8Array)) return json;
  if (column.every((param) => typeof param === "object")) return `unhex(${json})`;
  throw misuse("inArgs can't mix bytes with other values");
}

/** What SQLite's dialect is on every runtime. */
export const sqliteSyntax: Omit<Dialect, "values"> = {
  name: "sqlite",
  lexicon,
  diagnose: diagnoseSqlite,
  templates: /* @__PURE__ */ new WeakMap(),
  traits: /* @__PURE__ */ new BoundedCache(1000),
  placeholder: () => "?",
  boolean: Number,
  time(iso, dates) {
    if (dates?.codec.formatTime) return dates.codec.formatTime(iso);
    const isOwnText = !dates || dates.codec.kind === "timestamp" || dates.codec.kind === "instant";
    return isOwnText ? sqliteText(iso) : dates.encode(new Date(iso), "sqlite");
  },
  // A whole number binds as INTEGER. The `+` takes away the affinity that a cast would bring.
  cast: (placeholder, { codec }) =>
    codec.kind === "real" ? `(+cast(${placeholder} as real))` : placeholder,
  list({ columns, row }, isNegated, bind) {
    const operator = isNegated ? "not in" : "in";
    const [first = []] = columns;
    if (!first.length) return [operator, ""];
    const isTuples = columns.length > 1;
    const items: string[] = [];
    const apart: number[] = [];
    first.forEach((param, i) => {
      if (columns.some((column) => isMisread(column[i]))) apart.push(i);
      else if (!isTuples) items.push(jsonElement(param));
      else items.push(`[${columns.map((column) => jsonElement(column[i] as Param))}]`);
    });
    // Without the `+`, `value` has an affinity of its own, and 5 misses '5' in a text column.
    const selected = columns.map((column, i) =>
      reading(column, isTuples ? `value->>${i}` : "+value"),
    );
    let list = `select ${selected.join(", ")} from json_each(${bind(`[${items}]`)})`;
    if (apart.length) {
      list += ` union all values ${apart.map((i) => `(${columns.map((column) => bind(column[i] as Param))})`)}`;
    }
    const isNarrowed =
      row && (isNegated || row.followsNot) && !columns.some((column) => column.includes(null));
    return [operator, isNarrowed ? narrowedList(row.items, list) : list];
  },
};

/** SQLite, libSQL and their kin. */
export const sqlite: Dialect = /* @__PURE__ */ (() => ({
  ...sqliteSyntax,
  values: { natural: readNatural, generate: generateLinker },
}))();
