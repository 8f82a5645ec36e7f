import { type Lexicon, tokenize } from "../parse/tokenizer.ts";

/** A token, with its place in the statement's structure. */
export interface NestedToken {
  /** In lower case. An operator is whole, and a string literal keeps its case. */
  word: string;
  readonly start: number;
  end: number;
  /** The clause that it is in, at its own depth, such as `select`, `set` or `group by`. */
  readonly clause: string;
  /** The position of the `(`, `[` or `case` around it, or -1. */
  readonly parent: number;
  /** For one of those, the position of what closes it. */
  close: number;
}

interface Level {
  readonly opener: number;
  clause: string;
  isInsert: boolean;
}

export const OPERATOR: RegExp = /^[-+*/<>=~!@#%^&|`?]+$/;
const CLAUSE =
  /^(select|returning|from|where|values|set|having|on|limit|offset|fetch|window|union|intersect|except)$/;

/** Moves a level on to the clause that `word` opens, if it opens one. */
function enterClause(level: Level, word: string, previous: string): void {
  if (word === "insert") level.isInsert = true;
  if (word === "by") level.clause = `${previous} by`;
  if (!CLAUSE.test(word) || previous === "distinct" || previous === ".") return;
  const feedsInsert = level.isInsert && (word === "select" || word === "values");
  level.clause = feedsInsert ? `insert ${word}` : word;
}

/** The tokens of Postgres SQL, less its comments. It need not be a whole statement. */
export function nestedTokens(text: string, lexicon: Lexicon): NestedToken[] {
  const tokens: NestedToken[] = [];
  const levels: Level[] = [{ opener: -1, clause: "", isInsert: false }];
  tokenize(text, lexicon, (kind, token, start) => {
    if (kind === "comment") return;
    const word = kind === "word" ? token.toLowerCase() : token;
    const end = start + token.length;
    const last = tokens.at(-1);
    if (last?.end === start && (OPERATOR.test(last.word + word) || last.word + word === "::")) {
      last.word += word;
      last.end = end;
      return;
    }
    let level = levels.at(-1) as Level;
    const opener = tokens[level.opener];
    if (opener && (opener.word === "case" ? word === "end" : word === ")" || word === "]")) {
      opener.close = tokens.length;
      levels.pop();
      level = levels.at(-1) as Level;
    }
    enterClause(level, word, last?.word ?? "");
    const { clause, opener: parent } = level;
    const at = tokens.push({ word, start, end, clause, parent, close: tokens.length }) - 1;
    if (/^([([]|case)$/.test(word)) levels.push({ opener: at, clause: "", isInsert: false });
  });
  return tokens;
}

/** Whether the token is a placeholder. */
export const isParam = (word: string): boolean => /^\$\d/.test(word);
