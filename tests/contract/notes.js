import { exec, execScript, scanAll, sql, t } from "rowkit";

// The small table that most cases write to.

export const createNotes = (db) => execScript(db, "create table notes (id integer primary key)");
export const note = (id) => sql`insert into notes values (${id})`;
export const addNote = (db, id) => exec(db, note(id));
export const noteIds = (db) => scanAll(db, sql`select id from notes order by id`.into(t.int));

/** The whole numbers from 1 to `count`, as the column `n`. */
export const counting = (count) =>
  sql`with recursive s(n) as (select 1 union all select n + 1 from s where n < ${count}) select n from s`;
