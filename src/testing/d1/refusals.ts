import { utf8Length } from "../../primitives/utf8-length.ts";
import type { Param } from "../../shape/column.ts";
import { sqlite } from "../../sql/dialects/sqlite.ts";
import { tokensOf } from "../../sql/parse/tokenizer.ts";
import { unquote } from "../../sql/parse/unquote.ts";

// D1's SQLite is built with lower limits, and behind an authorizer. No runtime's own SQLite offers
// either, so they are read from the statement. The messages start as D1's do, which decides the kind.

/** The columns of a table or of a result. */
export const MAX_COLUMNS = 100;
const MAX_ARGUMENTS = 32;
const MAX_COMPOUND_TERMS = 5;
const MAX_PATTERN_BYTES = 50;

const PRAGMAS =
  /^(case_sensitive_like|data_version|defer_foreign_keys|foreign_key(s|_check|_list)|ignore_check_constraints|index_(x?info|list)|legacy_alter_table|optimize|quick_check|recursive_triggers|reverse_unordered_selects|table_(x?info|list))$/;
const HIDDEN_FUNCTION = /^sqlite_(version|source_id|offset|compileoption_(get|used))$/;
const REFUSED_STATEMENT =
  /^(attach|detach|create temp(orary)?|create (table|view|trigger|index) (if not exists )?temp \.) /;

interface Token {
  readonly kind: string;
  /** In lower case, and a name without its quotes. */
  readonly word: string;
  /** The size of a string or of a parameter's value. */
  readonly bytes: number;
}

function readTokens(text: string, args: readonly Param[]): Token[] {
  let next = 0;
  return tokensOf(text, sqlite.lexicon).map(({ kind, text: token, word }) => {
    let value = kind === "string" ? unquote(token) : "";
    if (kind === "param") value = String(args[next++] ?? "");
    return { kind, word: kind === "name" ? unquote(word) : word, bytes: utf8Length(value) };
  });
}

function unauthorized(tokens: readonly Token[]): string | undefined {
  const words = tokens.map(({ word }) => word);
  const opening = `${words.slice(0, 8).join(" ")} `;
  if (REFUSED_STATEMENT.test(opening)) return "temporary or attached objects";
  if (words[0] === "pragma") {
    const name = words[words[2] === "." ? 3 : 1] ?? "";
    return PRAGMAS.test(name) ? undefined : `pragma ${name}`;
  }
  if (opening.startsWith("create virtual table ")) {
    const module = words[words.indexOf("using") + 1] ?? "";
    return /^fts5(vocab)?$/.test(module) ? undefined : `virtual tables of ${module}`;
  }
  return words.find((word, i) => HIDDEN_FUNCTION.test(word) && words[i + 1] === "(");
}

/** The least size of the pattern that starts here: its strings and parameters, joined by `||`. */
function patternBytes(tokens: readonly Token[], start: number): number {
  let bytes = 0;
  let depth = 0;
  for (const { kind, word, bytes: own } of tokens.slice(start)) {
    if (word === "(") depth++;
    if (word === ")") depth--;
    const continues = /^(string|param)$/.test(kind) || /^([()|]|lower|upper)$/.test(word);
    if (!continues || depth < 0) break;
    bytes += own;
  }
  return bytes;
}

function excess(tokens: readonly Token[], functions: ReadonlySet<string>): string | undefined {
  const levels = [{ name: "", items: 1, terms: 1 }];
  for (const [i, { kind, word }] of tokens.entries()) {
    const level = levels.at(-1);
    if (!level || (kind !== "word" && kind !== "symbol")) continue;
    if (word === "(") levels.push({ name: calledAt(tokens, i, functions), items: 1, terms: 1 });
    if (word === ")") levels.pop();
    if (word === ";") level.terms = 1;
    if (word === "," && level.name && ++level.items > MAX_ARGUMENTS) {
      return `too many arguments on function ${level.name}: D1 allows ${MAX_ARGUMENTS}`;
    }
    if (/^(union|intersect|except)$/.test(word) && ++level.terms > MAX_COMPOUND_TERMS) {
      return `too many terms in compound SELECT: D1 allows ${MAX_COMPOUND_TERMS}`;
    }
    if (/^(like|glob)$/.test(word) && patternBytes(tokens, i + 1) > MAX_PATTERN_BYTES) {
      return `LIKE or GLOB pattern too complex: D1 allows ${MAX_PATTERN_BYTES} bytes`;
    }
  }
  return undefined;
}

/** The function that the parenthesis at this position calls, or "". A table may have its name. */
function calledAt(tokens: readonly Token[], at: number, functions: ReadonlySet<string>): string {
  const name = tokens[at - 1]?.word ?? "";
  const isTable = /^(table|into|exists|view)$/.test(tokens[at - 2]?.word ?? "");
  return functions.has(name) && !isTable ? name : "";
}

/** Why D1 would refuse a statement that SQLite runs, if it would. `functions` are SQLite's own. */
export function refusalOf(
  text: string,
  args: readonly Param[],
  functions: ReadonlySet<string>,
): string | undefined {
  const tokens = readTokens(text, args);
  const refused = unauthorized(tokens);
  return refused ? `not authorized: D1 does not allow ${refused}` : excess(tokens, functions);
}
