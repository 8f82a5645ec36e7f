import { DbError } from "../../error/db-error.ts";
import type { Result } from "../../shape/result.ts";
import type { Statement } from "../../sql/compile/compile.ts";
import { returningList } from "../../sql/parse/returning-list.ts";

// A virtual table, such as one of FTS5, numbers a new row after `returning` has reported it: as -1,
// or under FTS4's name `docid` as NULL.

/**
 * Gives the type of the table that its parameter names, if that has rowids. After an insert into
 * one that has none, SQLite still reports an earlier insert's.
 */
export const TYPE_IF_ROWIDS =
  "select type from pragma_table_list(?) where type <> 'view' and not wr";

/** Gives a row if the table that its parameter names is virtual. */
export const IS_VIRTUAL =
  "select 1 from sqlite_master where name = ? collate nocase and type = 'table' and not rootpage";

const ROWID = /\b(_?rowid_?|oid|docid)\b/i;
const PLAIN = /^(cast \( )?(.+ \. )?\w+( as text \))?$/;

const isUnassigned = (cell: unknown): boolean => cell === null || Number(cell) === -1;

/** Whether the statement may return the rowids of new rows. */
export const returnsRowids = ({ text, traits }: Statement): boolean =>
  traits.onlyInserts &&
  ROWID.test(text) &&
  returningList(text).some(({ expression }) => ROWID.test(expression));

function unknownIds(): DbError {
  const advice = "return the rowid by itself, and give a rowid to every row or to none";
  return new DbError("decode", `The insert ran, but the virtual table hides its ids: ${advice}`);
}

/** The result of an insert into a virtual table with the real ids, which count up to the last. */
export function withRealRowids(result: Result, { text }: Statement): Result {
  const items = returningList(text);
  const stars = items.filter(({ expression }) => expression === "*").length;
  const starWidth = (result.columns.length - items.length) / stars + 1;
  const rows = result.rows.map((row) => Array.from(row));
  let next = 0;
  for (const { expression } of items) {
    const at = next;
    next += expression === "*" ? starWidth : 1;
    if (!ROWID.test(expression)) continue;
    const isGiven = ROWID.test(text.split(/\b(values|select|returning)\b/i)[0] as string);
    if (!PLAIN.test(expression) && !isGiven) throw unknownIds();
    const first = rows.findIndex((row) => isUnassigned(row[at]));
    if (first < 0 || !PLAIN.test(expression)) continue;
    rows.slice(first).forEach((row, i, rest) => {
      if (!isUnassigned(row[at]) || result.lastInsertId === undefined) throw unknownIds();
      const id = BigInt(result.lastInsertId) - BigInt(rest.length - 1 - i);
      row[at] = expression.endsWith(")") ? String(id) : id;
    });
  }
  return { ...result, rows };
}
