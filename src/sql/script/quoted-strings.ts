import { type Lexicon, tokenize } from "../parse/tokenizer.ts";
import { unquote } from "../parse/unquote.ts";
import type { ScriptStatement } from "./statement.ts";

// SQLite reads "text" as a string where no column has that name, and scripts that were written for
// its shell count on that. In two places it can only be a mistake, which must stay an error.

interface Token {
  readonly text: string;
  readonly start: number;
  /** How many parentheses are open after it. */
  readonly depth: number;
}

const CREATE_INDEX = /^\s*create\s+(unique\s+)?index\b/i;
const nameOf = ({ text }: Token): string => unquote(text).toLowerCase();

function tokensOf(sql: string, lexicon: Lexicon): Token[] {
  const tokens: Token[] = [];
  let depth = 0;
  tokenize(sql, lexicon, (kind, text, start) => {
    if (text === "(") depth++;
    if (text === ")") depth--;
    if (kind !== "comment") tokens.push({ text, start, depth });
  });
  return tokens;
}

/** The tokens of the first list in parentheses, less the last parenthesis. */
function firstList(tokens: readonly Token[]): Token[] {
  const rest = tokens.slice(tokens.findIndex(({ depth }) => depth > 0));
  const end = rest.findIndex(({ depth }) => depth === 0);
  return rest.slice(0, end);
}

/** The text, with those of the tokens that have double quotes in backticks, as only names can be. */
function asNames(sql: string, tokens: readonly Token[]): string {
  let strict = "";
  let from = 0;
  for (const { text, start } of tokens) {
    if (text[0] !== '"') continue;
    strict += `${sql.slice(from, start)}\`${unquote(text).replaceAll("`", "``")}\``;
    from = start + text.length;
  }
  return strict + sql.slice(from);
}

/**
 * A script's statement, such that it may have strings in double quotes. The columns that an
 * `insert … select` lists stay names: copying one that is missing would fill it with its own name.
 */
export function withQuotedStrings(statement: ScriptStatement, lexicon: Lexicon): ScriptStatement {
  const { text, traits } = statement;
  if (!text.includes('"')) return statement;
  const allowed = { ...statement, traits: { ...traits, allowsQuotedStrings: true } };
  if (!/^(insert|replace)$/.test(traits.verb) || !/\bselect\b/i.test(text)) return allowed;
  const tokens = tokensOf(text, lexicon);
  const verb = tokens.findIndex(
    (token) => !token.depth && token.text.toLowerCase() === traits.verb,
  );
  const rest = tokens.slice(verb);
  const source = rest.findIndex((token) => /^(select|values)$/i.test(token.text));
  const columns = new Set(firstList(rest.slice(0, source)).map(nameOf));
  const copied = rest.slice(source).filter((token) => columns.has(nameOf(token)));
  return { ...allowed, text: asNames(text, copied) };
}

/** A `create index` whose plain columns can only be names. Any other text comes back as it is. */
export function withStrictIndexColumns(sql: string, lexicon: Lexicon): string {
  if (!CREATE_INDEX.test(sql)) return sql;
  const list = firstList(tokensOf(sql, lexicon));
  const beginsColumn = (token: Token, at: number): boolean =>
    token.depth === 1 && /^[(,]$/.test(list[at - 1]?.text ?? "");
  return asNames(sql, list.filter(beginsColumn));
}
