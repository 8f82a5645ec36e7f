import type { Problem } from "../../analyze/analysis.ts";
import type { Dialect } from "../../sql/dialects/dialect.ts";
import { type Token, tokenize } from "../../sql/parse/tokenizer.ts";

/** A token or a comment of SQL text, and where it is. */
export type SqlToken = Omit<Token, "word" | "depth">;

/** Where SQL text takes a value. */
export interface Placeholder {
  readonly start: number;
  readonly end: number;
  /** Its name, or its position from 1. */
  readonly key: string | number;
  /** Whether it is all that follows an `in`. */
  readonly isList: boolean;
  /** Whether it is written as `sqlc.narg`. */
  readonly isNullable: boolean;
}

/** Is told what is wrong at an offset of the text. */
export type Complain = (offset: number, message: string, suggestion?: string) => void;

const NAME = /^[\p{ID_Start}_][\p{ID_Continue}$]*$/u;

/** The words that a value can follow. After any other, Postgres's `?` is jsonb's operator. */
const BEFORE_VALUE =
  /^(select|distinct|all|returning|where|having|on|and|or|not|i?like|to|escape|in|between|symmetric|case|when|then|else|by|limit|offset|first|next|from|for|placing|zone|both|leading|trailing|rows|range|groups)$/;

/** The text's tokens, up to any string, name or comment that never closes, which is the problem. */
export function readTokens(text: string, { lexicon }: Dialect): [SqlToken[], Problem?] {
  const tokens: SqlToken[] = [];
  try {
    tokenize(text, lexicon, (kind, token, start) => {
      tokens.push({ kind, text: token, start, end: start + token.length });
    });
    return [tokens];
  } catch (error) {
    const end = tokens.at(-1)?.end ?? 0;
    const offset = end + text.slice(end).search(/\S/);
    return [tokens, { offset, message: (error as Error).message }];
  }
}

function endsValue(token: SqlToken | undefined): boolean {
  if (!token) return false;
  if (token.kind === "symbol") return ")]".includes(token.text);
  return token.kind !== "word" || !BEFORE_VALUE.test(token.text.toLowerCase());
}

/**
 * The placeholders among a statement's tokens: `:name`, `@name`, `$1`, `?`, `?1`, SQLite's
 * `$name`, and `sqlc.arg`, `sqlc.narg` and `sqlc.slice`.
 */
export function findPlaceholders(all: readonly SqlToken[], complain: Complain): Placeholder[] {
  const tokens = all.filter(({ kind }) => kind !== "comment");
  const word = (at: number): string => tokens[at]?.text.toLowerCase() ?? "";
  const touches = (at: number): boolean => tokens[at]?.end === tokens[at + 1]?.start;
  const found: Placeholder[] = [];
  let highest = 0;
  let brackets = 0;

  const add = (first: number, last: number, written: string, macro?: string): void => {
    const { start } = tokens[first] as SqlToken;
    const isNumbered = !macro && /^\d*$/.test(written);
    const key = isNumbered ? Number(written || highest + 1) : written;
    if (typeof key === "number") highest = Math.max(highest, key);
    const isAlone = word(first - 2) === "in" && word(first - 1) === "(" && word(last + 1) === ")";
    const isList = isAlone || (word(first - 1) === "in" && word(first - 3) !== "(");
    const isArray = /^(any|all)$/.test(word(first - 2));
    if (macro === "slice" && !isList && !isArray) {
      complain(start, "sqlc.slice must be all that follows `in` or `any`");
    }
    const { end } = tokens[last] as SqlToken;
    found.push({ start, end, key, isList, isNullable: macro === "narg" });
  };

  const addMacro = (at: number): void => {
    const { start } = tokens[at] as SqlToken;
    const macro = word(at + 2);
    const name = tokens[at + 4]?.text.replace(/^(['"])(.*)\1$/, "$2") ?? "";
    if (macro === "embed") {
      complain(start, 'sqlc.embed is not supported: to nest, write u.id as "user.id" and so on');
    } else if (!/^(arg|narg|slice)$/.test(macro)) {
      complain(start, `There is no sqlc.${macro}, only sqlc.arg, sqlc.narg and sqlc.slice`);
    } else if (word(at + 5) !== ")" || !NAME.test(name)) {
      complain(start, `sqlc.${macro} takes one name, as in sqlc.${macro}(author_id)`);
    } else {
      add(at, at + 5, name, macro);
    }
  };

  tokens.forEach(({ kind, text, start }, at) => {
    if (start < (found.at(-1)?.end ?? 0)) return;
    const before = touches(at - 1) ? word(at - 1) : "";
    const next = touches(at) ? (tokens[at + 1]?.text ?? "") : "";
    const followsValue = endsValue(tokens[at - 1]) || found.at(-1)?.end === tokens[at - 1]?.end;
    if (text === "[") brackets++;
    if (text === "]") brackets--;
    if (kind === "param") {
      add(at, at, text.slice(1));
    } else if (word(at) === "sqlc" && word(at + 1) === "." && word(at + 3) === "(") {
      addMacro(at);
    } else if (text === ":" && NAME.test(next)) {
      // Neither the cast `::int` nor the slice `a[1:n]` has a placeholder in it.
      if (before !== ":" && !(brackets > 0 && followsValue)) add(at, at + 1, next);
    } else if (text === "@" && NAME.test(next)) {
      // `<@tags`, `@@query` and `^@prefix` are operators.
      if (!/^[<@^]$/.test(before)) add(at, at + 1, next);
    } else if (text === "?" && !followsValue && before !== "@") {
      if (/^\d+$/.test(next)) add(at, at + 1, next);
      else add(at, at, "");
    }
  });
  return found;
}
