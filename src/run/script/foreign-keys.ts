import { DbError, isDbError } from "../../error/db-error.ts";
import type { Statement } from "../../sql/compile/compile.ts";
import { sqlite } from "../../sql/dialects/sqlite.ts";
import type { Fragment } from "../../sql/fragment.ts";
import { tokensOf } from "../../sql/parse/tokenizer.ts";
import { unquote } from "../../sql/parse/unquote.ts";
import { sql } from "../../sql/tag.ts";

// With foreign keys on, SQLite deletes a table's rows before it drops it, which empties each child
// that cascades. The checks here are statements that fail, so that they can stop a batch.
// The rollback takes the evidence with it, so a check reports through its error's text: as hex,
// which no engine quotes or rewords.

const FINDINGS = {
  cascade: (child: string, parent: string) =>
    `Dropping "${parent}", or its rows, would delete or change rows of "${child}", which refers to it with an "on delete" action, and foreign keys can't be turned off here (D1, a Durable Object, a function step, an open transaction). Copy "${child}" aside and drop it first`,
  orphan: (child: string, parent: string) =>
    `"${child}" would be left with rows that refer to no row of "${parent}". SQL that drops a table or turns foreign keys off is checked as a whole, and its deletes may not cascade`,
  dangling: (child: string, parent: string) =>
    `"${child}" would be left referring to "${parent}", which is dropped. To rebuild a table, create the new one, copy, drop the old one, and only then rename`,
};

function failFor(finding: keyof typeof FINDINGS, pairs: Fragment): Fragment {
  const text = sql`'rowkit:' || hex(json_array(${finding}, child, parent))`;
  // `raise` is for triggers alone, but a JSON path that is malformed is quoted in its error.
  return sql`select json_extract('{}', ${text}) from (${pairs} limit 1)`;
}

// Cloudflare refuses any look at its own tables.
const childrenOf = (parent: string): Fragment => sql`select m.name as child, f."table" as parent
from sqlite_master as m, pragma_foreign_key_list(m.name) as f
where m.type = 'table' and m.name not glob '_cf_*' and f."table" = ${parent} collate nocase`;

/** The table that a `drop table` statement names. */
export function droppedBy({ text, traits }: Statement): string | undefined {
  if (traits.verb !== "drop") return undefined;
  const tokens = tokensOf(text, sqlite.lexicon).filter(({ kind }) => kind !== "symbol");
  const words = tokens.map((token) => unquote(token.text));
  return words[1]?.toLowerCase() === "table" ? words.at(-1) : undefined;
}

/** The table that a `delete` with no condition empties. */
export function emptiedBy({ text, traits }: Statement): string | undefined {
  const isBare = /^delete\s+from\s+(\w+|"([^"]|"")*")$/i.test(text);
  return isBare ? traits.table : undefined;
}

/**
 * Fails if dropping the table, with foreign keys on, would change another one. A child that the
 * script has `emptied` is no obstacle while it stays empty: a cycle can be dropped in no other way.
 */
export function checkNoCascade(table: string, emptied: Iterable<string> = []): Fragment {
  const unlessEmpty = Array.from(
    emptied,
    (child) =>
      sql` and (m.name <> ${child} collate nocase or exists (select 1 from ${sql.id(child)}))`,
  );
  return failFor(
    "cascade",
    sql`${childrenOf(table)} and m.name <> ${table} collate nocase
and f.on_delete not in ('NO ACTION', 'RESTRICT')${sql.join([sql``, ...unlessEmpty], sql``)}`,
  );
}

/** Fail if any foreign key is broken, or names one of these tables and that no longer exists. */
export function checkForeignKeys(dropped: readonly string[]): Fragment[] {
  const isGone = sql`not exists (select 1 from sqlite_master where name = f."table" collate nocase)`;
  return [
    ...dropped.map((table) => failFor("dangling", sql`${childrenOf(table)} and ${isGone}`)),
    failFor("orphan", sql`select "table" as child, parent from pragma_foreign_key_check`),
  ];
}

/** What one of these checks found, if the error is theirs. */
export function findingIn(error: unknown): DbError | undefined {
  const said = isDbError(error) && String((error.driverError as Error | undefined)?.message);
  const hex = said && /rowkit:(5B22[\dA-F]+)/.exec(said)?.[1];
  if (!hex) return undefined;
  const found = JSON.parse(decodeURIComponent(hex.replace(/../g, "%$&")));
  const [finding, child, parent] = found as [keyof typeof FINDINGS, string, string];
  const kind = finding === "cascade" ? "unsupported" : "foreign_key";
  return new DbError(kind, FINDINGS[finding](child, parent), { table: child });
}
