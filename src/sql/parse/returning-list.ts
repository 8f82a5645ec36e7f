import { sqliteSyntax } from "../dialects/sqlite.ts";
import { type Token, tokensOf } from "./tokenizer.ts";
import { unquote } from "./unquote.ts";

/** One expression after `returning`. */
export interface ReturnedItem {
  /** Its tokens before any alias, unquoted and in lower case, with a space between each two. */
  readonly expression: string;
  /** Its alias, or else its last token: for a plain column, that column's name. */
  readonly name: string;
  /** Where its alias starts and ends in the text, if it has one. */
  readonly alias: readonly [number, number] | undefined;
}

/** What an operand follows, so that the token after it is no alias. */
const BEFORE_OPERAND = /^([^\w)?'"`[\x80-\uffff]|and|or|not|is|in|like|glob|from|collate|escape)$/i;
const ENDS_EXPRESSION = /^(\W|end|null|isnull|notnull)$/i;

function itemOf(tokens: readonly Token[]): ReturnedItem {
  const last = tokens.at(-1) as Token;
  const before = tokens.at(-2)?.word;
  const isBlob = before === "x" && last.word[0] === "'";
  const hasAlias =
    before && !isBlob && !BEFORE_OPERAND.test(before) && !ENDS_EXPRESSION.test(last.word);
  const words = tokens.slice(0, hasAlias ? -1 : undefined).map(({ word }) => unquote(word));
  return {
    expression: words.join(" ").replace(/ as$/, ""),
    name: unquote(last.text),
    alias: hasAlias ? [last.start, last.end] : undefined,
  };
}

/** What a SQLite write returns; nothing if it has no `returning`. */
export function returningList(text: string): ReturnedItem[] {
  if (!/returning/i.test(text)) return [];
  const items: Token[][] = [];
  for (const token of tokensOf(text, sqliteSyntax.lexicon)) {
    if (!token.depth && token.word === (items.length ? "," : "returning")) items.push([]);
    else if (token.word !== ";") items.at(-1)?.push(token);
  }
  return items.filter((tokens) => tokens.length).map(itemOf);
}
