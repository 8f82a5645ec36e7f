import { fixedStatement, type Statement } from "../../sql/compile/compile.ts";
import type { Dialect } from "../../sql/dialects/dialect.ts";
import { bare } from "../../sql/dialects/sqlite.ts";
import { tokenize } from "../../sql/parse/tokenizer.ts";
import { WRITE } from "../../sql/parse/traits.ts";

// Neither engine can raise an error of our own from plain SQL. So a check makes a value that the
// engine refuses, and repeats in its message: `marker`, and then the number of rows that it found.

/** The statement to follow a SQLite one, which fails unless that was about `count` rows. */
export function sqliteCheck(
  { text, args, traits }: Statement,
  count: number,
  marker: string,
  dialect: Dialect,
): Statement {
  const isWrite = WRITE.test(traits.verb);
  const found = isWrite ? "changes() as found" : `count(*) as found from (${bare(text)})`;
  const check = `select json_extract('{}', '${marker}' || found) from (select ${found}) where found <> ${count}`;
  return { ...fixedStatement(check, dialect), args: isWrite ? [] : args };
}

const MAIN_VERB = /^(select|values|table|insert|update|delete|merge)$/;

/** A Postgres statement's text, cut where its `with` list ends. */
interface Outline {
  /** Empty if it has none. */
  readonly list: string;
  readonly main: string;
  readonly hasReturning: boolean;
}

function outline(text: string, { lexicon }: Dialect): Outline {
  let first: number | undefined;
  let main: number | undefined;
  let end = 0;
  let depth = 0;
  let previous = "";
  let hasReturning = false;
  tokenize(text, lexicon, (kind, token, start) => {
    if (kind === "comment" || token === ";") return;
    const word = token.toLowerCase();
    first ??= start;
    if (!depth) {
      // A query in the list may be named `update`, and the main one may open with a parenthesis.
      const isVerb = MAIN_VERB.test(word) && !/^(with|recursive|,)$/.test(previous);
      if (isVerb || (word === "(" && (previous === ")" || !previous))) main ??= start;
      hasReturning ||= word === "returning" && previous !== "." && previous !== "as";
    }
    if (word === "(") depth++;
    if (word === ")") depth--;
    previous = word;
    end = start + token.length;
  });
  return { list: text.slice(first, main), main: text.slice(main, end), hasReturning };
}

/** Whether a Postgres statement returns rows. */
export function returnsRows({ text, traits }: Statement, dialect: Dialect): boolean {
  return !WRITE.test(traits.verb) || outline(text, dialect).hasReturning;
}

/**
 * A Postgres statement inside one that fails unless it is about `count` rows. Its own `with` list
 * stays at the top, the only place where that may write.
 */
export function postgresCheck(
  text: string,
  hasRows: boolean,
  count: number,
  marker: string,
  dialect: Dialect,
): string {
  const { list, main } = outline(text, dialect);
  const counted = `"rowkit.counted" as materialized (${main}${hasRows ? "" : " returning 1"})`;
  const check = `select case count(*) when ${count} then 1 else ('${marker}' || count(*))::int end from "rowkit.counted"`;
  const rest = hasRows ? `select * from "rowkit.counted" where (${check}) = 1` : check;
  return `${list ? `${list},` : "with"} ${counted} ${rest}`;
}
