import { type Lexicon, type Token, tokensOf } from "../parse/tokenizer.ts";
import { unquote } from "../parse/unquote.ts";

/** What a `create virtual table` statement says. */
export interface VirtualTable {
  readonly name: string;
  readonly module: string;
  readonly columns: readonly string[];
  /** The table that holds a full-text index's text, if another does; "" if none does. */
  readonly content: string | undefined;
  /** What follows its name and a "_" in the names of the tables where its module keeps its data. */
  readonly suffixes: readonly string[];
}

function suffixesOf(module: string, content: string | undefined): string[] {
  const own = content === undefined ? ["content"] : [];
  if (module === "fts5") return [...own, "data", "idx", "docsize", "config"];
  if (/^fts[34]$/.test(module)) return [...own, "segments", "segdir", "docsize", "stat"];
  return /^(rtree|geopoly)/.test(module) ? ["node", "rowid", "parent"] : [];
}

/** The arguments between a module's parentheses, each as its tokens. */
function argumentsOf(tokens: readonly Token[]): string[][] {
  const all: string[][] = [[]];
  for (const { text, depth } of tokens) {
    if (text === "," && depth === 1) all.push([]);
    else all.at(-1)?.push(text);
  }
  return all.filter((each) => each.length);
}

/** Reads a `create virtual table` statement. */
export function readVirtualTable(text: string, lexicon: Lexicon): VirtualTable {
  const tokens = tokensOf(text, lexicon);
  const using = tokens.findIndex(({ word }) => word === "using");
  const module = unquote(tokens[using + 1]?.word ?? "");
  const columns: string[] = [];
  let content: string | undefined;
  let language: string[] = [];
  for (const [first = "", second, value = ""] of argumentsOf(tokens.slice(using + 3, -1))) {
    const key = first.toLowerCase();
    if (second !== "=" && key !== "tokenize") columns.push(unquote(first));
    else if (key === "content") content = unquote(value);
    else if (key === "languageid") language = [unquote(value)];
  }
  return {
    name: unquote(tokens[using - 1]?.text ?? ""),
    module,
    columns: [...(columns.length ? columns : ["content"]), ...language],
    content,
    suffixes: suffixesOf(module, content),
  };
}
