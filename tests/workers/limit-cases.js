import assert from "node:assert/strict";
import { batch, exec, execScript, scanAll, scanRow, sql, t } from "rowkit";
import { contract, failure } from "../contract/case.js";

// What D1 refuses and SQLite does not. These run on workerd's D1 and on testDb's imitation of it.

const { cases, check } = contract();

export { cases };

const list = (count, item, separator = ", ") =>
  Array.from({ length: count }, (_, i) => item(i)).join(separator);

/** The statement runs at the limit, and is `limit` one past it. */
async function stopsAt(db, limit, statement) {
  await exec(db, statement(limit));
  await failure(exec(db, statement(limit + 1)), "limit");
}

check("a table or a result has at most 100 columns", async ({ db }) => {
  await stopsAt(db, 100, (n) => sql.params(`select ${list(n, (i) => `1 as c${i}`)}`));
  await stopsAt(db, 100, (n) => sql.params(`create table wide${n} (${list(n, (i) => `c${i}`)})`));
  await failure(exec(db, sql`alter table wide100 add column more`), "limit");
  await failure(exec(db, sql`select * from wide101`), "syntax");
  await exec(db, sql.params(`insert into wide100 values (${list(100, String)})`));
});

check("a compound select has at most 5 terms, at each depth", async ({ db }) => {
  const union = (n) => list(n, (i) => `select ${i}`, " union all ");
  await stopsAt(db, 5, (n) => sql.params(union(n)));
  await stopsAt(db, 5, (n) => sql.params(`${union(4)} except select * from (${union(n)})`));
  await exec(db, sql.params(`select '${union(9)}' as "union"`));
});

check("a pattern has at most 50 bytes", async ({ db }) => {
  await stopsAt(db, 50, (n) => sql`select 'a' like ${"x".repeat(n)}`);
  await stopsAt(db, 25, (n) => sql`select 'a' not glob ${"é".repeat(n)}`);
  await stopsAt(db, 48, (n) => sql`select 'a' like ('%' || ${"x".repeat(n)} || '%') escape '!'`);
  await stopsAt(db, 50, (n) => sql`select like(${"x".repeat(n)}, ${"y".repeat(99)})`);
  await exec(db, sql`select ('a' like 'b') || ${"x".repeat(99)}`);
  await exec(db, sql`select ${"x".repeat(99)} like 'a', ${"x".repeat(99)}`);
});

check("a function takes 32 arguments, and not 128", async ({ db }) => {
  await exec(
    db,
    sql.params(`select json_array(${list(32, String)}) where 1 in (${list(200, String)})`),
  );
  await failure(exec(db, sql.params(`select json_array(${list(128, String)})`)), "limit");
});

check("what the authorizer denies is unsupported", async ({ db }) => {
  for (const text of [
    "create temp table scratch (id)",
    "create table temp.scratch (id)",
    "create temporary view v as select 1",
    "attach ':memory:' as other",
    "pragma user_version",
    "pragma main.journal_mode = wal",
    "select sqlite_version()",
    "create virtual table words using fts4(body)",
  ]) {
    await failure(exec(db, sql.params(text)), "unsupported");
  }
  await execScript(db, "create virtual table words using fts5(body); create table temp (id)");
  assert.equal((await scanAll(db, sql`pragma table_info(temp)`)).length, 1);
});

check("a refused statement undoes its batch, and foreign keys stay on", async ({ db }) => {
  await execScript(db, "create table a (id integer primary key); create table b (a references a)");
  const insert = sql`insert into a values (1)`;
  await failure(batch(db, [insert, sql`select 'a' like ${"x".repeat(51)}`]), "limit");
  assert.equal(await scanRow(db, sql`select count(*) from a`.into(t.int)), 0);
  await exec(db, sql`pragma foreign_keys = off`);
  await failure(exec(db, sql`insert into b values (1)`), "foreign_key");
});
