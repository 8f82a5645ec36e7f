import { type Lexicon, type Token, tokensOf } from "../parse/tokenizer.ts";

/** Past this many tuples, the plain forms of a list are slow on SQLite and too deep for Postgres. */
export const LONG_LIST = 500;

/** The row that a list of tuples is compared with. */
export interface ComparedRow {
  /** Its expressions, each in parentheses. */
  readonly items: readonly string[];
  /** Whether a `not` stands before it. */
  readonly followsNot: boolean;
}

/** What means something else when it is repeated in a subquery. */
const UNREPEATABLE = /^(select|over|count|\?.*)$/;

/** The row of `width` expressions that a text ends in, if they can be written a second time. */
export function rowAtEnd(text: string, width: number, lexicon: Lexicon): ComparedRow | undefined {
  const tokens = tokensOf(text, lexicon);
  if (tokens.at(-1)?.word !== ")") return undefined;
  const items: string[] = [];
  let end = tokens.at(-1)?.start;
  let depth = 0;
  for (let at = tokens.length - 2; at >= 0; at--) {
    const { word: token, start } = tokens[at] as Token;
    if (UNREPEATABLE.test(token)) return undefined;
    if (!depth && (token === "," || token === "(")) {
      items.unshift(`(${text.slice(start + 1, end)})`);
      end = start;
      if (token === ",") continue;
      const followsNot = tokens.slice(0, at).findLast(({ word }) => word !== "(")?.word === "not";
      return items.length === width ? { items, followsNot } : undefined;
    }
    if (token === ")" || token === "]") depth++;
    else if (token === "(" || token === "[") depth--;
  }
  return undefined;
}

/** Each doubles the number of ways in which a row can have NULLs. */
const MOST_INDEXED_POSITIONS = 3;

/**
 * For SQLite: a list that gives `row` the same answer as `tuples`, which have no NULL. It is the row
 * itself if that may equal one of them, and else empty. To tell false from NULL, SQLite reads a
 * whole list for each row that is not in it; in a `where` it need not tell, and uses an index.
 */
export function narrowedList(row: readonly string[], tuples: string): string {
  const all = row.map((_, i) => i);
  const among = (positions: readonly number[]): string =>
    `(${positions.map((i) => row[i])}) in (select ${positions.map((i) => `+c${i}`)} from "rowkit.list")`;
  const ways: string[] = [];
  if (row.length > MOST_INDEXED_POSITIONS) {
    const hasNull = row.map((item) => `${item} is null`).join(" or ");
    ways.push(among(all), `(${hasNull}) and (${among(all)}) is null`);
  } else {
    for (let nulls = 0; nulls < 2 ** row.length; nulls++) {
      const known = all.filter((i) => !(nulls & (1 << i)));
      const tests = all.filter((i) => !known.includes(i)).map((i) => `${row[i]} is null`);
      ways.push([...tests, ...(known.length ? [among(known)] : [])].join(" and "));
    }
  }
  const list = `"rowkit.list"(${all.map((i) => `c${i}`)}) as (${tuples})`;
  return `with ${list} select ${row} where ${ways.join(" or ")}`;
}
