import { misuse } from "../../error/db-error.ts";

/** What a stretch of SQL text is. `name` is a quoted identifier; `symbol` is one character. */
export type TokenKind = "word" | "string" | "name" | "comment" | "param" | "symbol";

/** A dialect's lexical rules. */
export interface Lexicon {
  /**
   * A sticky pattern with a group for each of: the opening of a string, of a quoted name, of a
   * block comment; a line comment; a parameter; a word or number.
   */
  readonly start: RegExp;
  /** Where the string, name or comment that `opening` began ends, searching from `at`; else -1. */
  close(text: string, at: number, opening: string): number;
}

const KINDS: readonly TokenKind[] = ["string", "name", "comment", "comment", "param", "word"];

/** The position after the next `closing` that is not doubled, or -1. */
export function afterQuote(text: string, from: number, closing: string): number {
  let at = text.indexOf(closing, from);
  while (at >= 0 && text[at + 1] === closing) at = text.indexOf(closing, at + 2);
  return at < 0 ? -1 : at + 1;
}

/** The number of the line that holds a position, from 1. */
export function lineAt(text: string, position: number): number {
  return text.slice(0, position).split(/\r\n?|\n/).length;
}

/**
 * Calls `visit` with each token but white space, in time linear in the text. Throws `misuse` for
 * a string, name or comment that never ends: it would swallow whatever is put after it. After
 * each token, `skipTo` may name a later position to go on from.
 */
export function tokenize(
  text: string,
  lexicon: Lexicon,
  visit: (kind: TokenKind, token: string, start: number) => void,
  skipTo?: () => number,
): void {
  for (let start = 0; start < text.length; ) {
    if (" \n\t\r\f\ufeff".includes(text[start] as string)) {
      start++;
      continue;
    }
    lexicon.start.lastIndex = start;
    const match = lexicon.start.exec(text);
    const group = match ? match.indexOf(match[0], 1) - 1 : -1;
    const kind = KINDS[group] ?? "symbol";
    let end = start + (match?.[0].length ?? 1);
    if (match && group < 3) end = lexicon.close(text, end, match[0]);
    if (end < 0) throw misuse(`The ${kind} that opens on line ${lineAt(text, start)} never closes`);
    visit(kind, text.slice(start, end), start);
    start = skipTo ? Math.max(end, skipTo()) : end;
  }
}

/** A token of SQL text, and where it stands. */
export interface Token {
  readonly kind: TokenKind;
  readonly text: string;
  /** Its text in lower case. */
  readonly word: string;
  readonly start: number;
  readonly end: number;
  /** How many pairs of parentheses are around it. A parenthesis is outside its own pair. */
  readonly depth: number;
}

/** The tokens of a text, less its comments. Throws as `tokenize` does. */
export function tokensOf(source: string, lexicon: Lexicon): Token[] {
  const tokens: Token[] = [];
  let depth = 0;
  tokenize(source, lexicon, (kind, text, start) => {
    if (kind === "comment") return;
    if (text === ")") depth--;
    tokens.push({ kind, text, word: text.toLowerCase(), start, end: start + text.length, depth });
    if (text === "(") depth++;
  });
  return tokens;
}
