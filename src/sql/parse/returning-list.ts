import { sqliteSyntax } from "../dialects/sqlite.ts";
import { tokenize } from "./tokenizer.ts";

/** One expression after `returning`. */
export interface ReturnedItem {
  /** Its tokens before any alias, unquoted and in lower case, with a space between each two. */
  readonly expression: string;
  /** Its alias, or else its last token: for a plain column, that column's name. */
  readonly name: string;
  /** Where its alias starts and ends in the text, if it has one. */
  readonly alias: readonly [number, number] | undefined;
}

type Token = { readonly word: string; readonly start: number; readonly end: number };

/** What an operand follows, so that the token after it is no alias. */
const BEFORE_OPERAND = /^([^\w)?'"`[\x80-\uffff]|and|or|not|is|in|like|glob|from|collate|escape)$/i;
const ENDS_EXPRESSION = /^(\W|end|null|isnull|notnull)$/i;

const unquoted = (word: string): string =>
  /^["'`[]/.test(word)
    ? word.slice(1, -1).replaceAll(word.charAt(0).repeat(2), word.charAt(0))
    : word;

function itemOf(tokens: readonly Token[]): ReturnedItem {
  const last = tokens.at(-1) as Token;
  const before = tokens.at(-2)?.word;
  const isBlob = /^x$/i.test(before ?? "") && last.word[0] === "'";
  const hasAlias =
    before && !isBlob && !BEFORE_OPERAND.test(before) && !ENDS_EXPRESSION.test(last.word);
  const words = tokens.slice(0, hasAlias ? -1 : undefined).map(({ word }) => unquoted(word));
  return {
    expression: words.join(" ").toLowerCase().replace(/ as$/, ""),
    name: unquoted(last.word),
    alias: hasAlias ? [last.start, last.end] : undefined,
  };
}

/** What a SQLite write returns; nothing if it has no `returning`. */
export function returningList(text: string): ReturnedItem[] {
  if (!/returning/i.test(text)) return [];
  const items: Token[][] = [];
  let depth = 0;
  tokenize(text, sqliteSyntax.lexicon, (kind, word, start) => {
    if (kind === "comment" || word === ";") return;
    if (word === "(") depth++;
    if (word === ")") depth--;
    const startsItem = items.length ? word === "," : /^returning$/i.test(word);
    if (startsItem && !depth) items.push([]);
    else items.at(-1)?.push({ word, start, end: start + word.length });
  });
  return items.filter((tokens) => tokens.length).map(itemOf);
}
