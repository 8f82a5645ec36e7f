import { inBackticks } from "../dialects/sqlite.ts";
import { type Lexicon, type Token, tokensOf } from "../parse/tokenizer.ts";
import { unquote } from "../parse/unquote.ts";
import type { ScriptStatement } from "./statement.ts";

// SQLite reads "text" as a string where no column has that name, and scripts that were written for
// its shell count on that. In two places it can only be a mistake, which must stay an error.

const CREATE_INDEX = /^\s*create\s+(unique\s+)?index\b/i;
const nameOf = ({ word }: Token): string => unquote(word);

/** The tokens inside the first pair of parentheses. */
function firstList(tokens: readonly Token[]): Token[] {
  const rest = tokens.slice(tokens.findIndex(({ depth }) => depth > 0));
  const end = rest.findIndex(({ depth }) => depth === 0);
  return rest.slice(0, end);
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
  const rest = tokens.slice(tokens.findIndex(({ word, depth }) => !depth && word === traits.verb));
  const source = rest.findIndex((token) => /^(select|values)$/i.test(token.text));
  const columns = new Set(firstList(rest.slice(0, source)).map(nameOf));
  const copied = rest.slice(source).filter((token) => columns.has(nameOf(token)));
  return { ...allowed, text: inBackticks(text, copied) };
}

/** A `create index` whose plain columns can only be names. Any other text comes back as it is. */
export function withStrictIndexColumns(sql: string, lexicon: Lexicon): string {
  if (!CREATE_INDEX.test(sql)) return sql;
  const list = firstList(tokensOf(sql, lexicon));
  const beginsColumn = (token: Token, at: number): boolean =>
    token.depth === 1 && (at === 0 || list[at - 1]?.text === ",");
  return inBackticks(sql, list.filter(beginsColumn));
}
