import { fixedStatement, type Statement } from "../../sql/compile/compile.ts";
import type { Dialect } from "../../sql/dialects/dialect.ts";
import { bare } from "../../sql/dialects/sqlite.ts";
import { tokensOf } from "../../sql/parse/tokenizer.ts";
import { WRITE } from "../../sql/parse/traits.ts";
import { cutAfterWith } from "../../sql/parse/with-list.ts";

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

/** Whether a Postgres statement returns rows. */
export function returnsRows({ text, traits }: Statement, dialect: Dialect): boolean {
  if (!WRITE.test(traits.verb)) return true;
  const words = tokensOf(text, dialect.lexicon).flatMap(({ word, depth }) => (depth ? [] : word));
  return words.some((word, at) => word === "returning" && !/^(\.|as)$/.test(words[at - 1] ?? ""));
}

/** A Postgres statement inside one that fails unless it is about `count` rows. */
export function postgresCheck(
  text: string,
  hasRows: boolean,
  count: number,
  marker: string,
  dialect: Dialect,
): string {
  const { opening, main } = cutAfterWith(text, dialect.lexicon);
  const counted = `"rowkit.counted" as materialized (${main}${hasRows ? "" : " returning 1"})`;
  const check = `select case count(*) when ${count} then 1 else ('${marker}' || count(*))::int end from "rowkit.counted"`;
  const rest = hasRows ? `select * from "rowkit.counted" where (${check}) = 1` : check;
  return `${opening} ${counted} ${rest}`;
}
