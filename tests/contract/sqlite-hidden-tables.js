import assert from "node:assert/strict";
import { batch, exec, execScript, scanAll, scanIter, scanRow, sql, t, withTx } from "rowkit";
import { store, table } from "rowkit/table";
import { contract, failure } from "./case.js";

// SQLite tables that a statement reaches without naming them, and ids that `returning` hides.

const { cases, check } = contract();

export { cases };

const COUNT = 300;
const FAMILY = `
  create table parents (id integer primary key);
  create table children (id integer primary key, parent references parents on delete cascade on update cascade);
  create table inbox (id);
  create table log (id);
  create view offspring as select id, parent from children;
  create virtual table words using fts5(body);
  create trigger deliver after insert on inbox begin insert into children (parent) values (1); end;
  with recursive n (i) as (select 1 union all select i + 1 from n where i < ${COUNT})
    insert into parents select i from n;
  insert into children select id, id from parents;
  insert into words select 'word' from parents;
  create view matches as select rowid as id from words where words match 'word';`;

const CHILDREN = sql`select id from children`;
const OFFSPRING = sql`select id from offspring`;

for (const [what, query, change] of [
  ["an insert into a view's table", OFFSPRING, sql`insert into children (parent) values (1)`],
  ["a delete that cascades", CHILDREN, sql`delete from parents`],
  [
    "an update that cascades",
    sql`select parent from children`,
    sql`update parents set id = id + 1000 where id < 1000`,
  ],
  ["a trigger's insert", CHILDREN, sql`insert into inbox values (1)`],
  ["the emptying of a view's table", OFFSPRING, sql`delete from children`],
  ["a change of a view's virtual table", sql`select id from matches`, sql`delete from words`],
]) {
  const needs = ["sqlite", "transactions"];
  check(`an iterator's rows are as they were before ${what}`, { needs }, async ({ db }) => {
    await execScript(db, FAMILY);
    const seen = [];
    await withTx(db, async (tx) => {
      for await (const id of scanIter(tx, query.into(t.int))) {
        await exec(tx, sql`insert into log values (${id})`);
        if (seen.push(id) > COUNT) break;
        if (seen.length <= 3) await exec(tx, change);
      }
    });
    assert.deepEqual(
      seen,
      Array.from({ length: COUNT }, (_, i) => i + 1),
    );
  });
}

check(
  "an iterator goes on streaming beside writes to other tables",
  { needs: ["sqlite", "transactions", "cursor"] },
  async ({ db }) => {
    await execScript(db, FAMILY);
    // The last row fails, so it shows if the rest is read ahead.
    const failsLast = sql`select abs(-9223372036854775807 - (offspring.id = ${COUNT})) > 0
      from offspring, json_each('[1]') as logged where logged.value`;
    await withTx(db, async (tx) => {
      for await (const _ of scanIter(tx, failsLast)) {
        await exec(tx, sql`insert into log values (1)`);
        break;
      }
    });
    assert.equal(await scanRow(db, sql`select count(*) from log`.into(t.int)), 1);
  },
);

const needs = ["sqlite"];

check("an insert into a full-text table returns the real ids", { needs }, async ({ db }) => {
  await execScript(db, "create virtual table words using fts5(body)");
  const columns = { rowid: t.int, body: t.text };
  const words = store(db, table("words", columns, { key: ["rowid"], generated: ["rowid"] }));
  assert.deepEqual(await words.insert({ body: "a" }), { rowid: 1, body: "a" });
  const two = sql`insert into words values ('b'), ('c') returning *, rowid as id`;
  const Word = t.row({ body: t.text, id: t.int });
  assert.deepEqual(await scanAll(db, two.into(Word)), [
    { body: "b", id: 2 },
    { body: "c", id: 3 },
  ]);
  const given = sql`insert into words (rowid, body) values (50, 'd'), (null, 'e')
    returning cast(rowid as text)`;
  assert.deepEqual(await batch(db, [given.into(t.text)]), [["50", "51"]]);
  const computed = sql`insert into words values ('f') returning rowid + 1`;
  await failure(scanAll(db, computed), "decode", /virtual table hides its ids/);
  await failure(words.update(1, { body: "z" }), "unsupported", /virtual tables/);
});

check("an ordinary table's -1 is returned as it is", { needs }, async ({ db }) => {
  await execScript(db, "create table orders (id integer primary key, oid default -1)");
  const insert = sql`insert into orders default values returning oid`;
  assert.equal(await scanRow(db, insert.into(t.int)), -1);
});

check("two returned columns of one name are never read as one", { needs }, async ({ db }) => {
  await execScript(db, "create table pairs (id, other); insert into pairs values (1, 2)");
  const Id = t.row({ id: t.int });
  const update = (list) => sql`update pairs set other = 2 returning ${list}`;
  for (const list of [
    sql`id, other as id`,
    sql`other "id", pairs.id`,
    sql`*, other + 0 id`,
    sql`max(other, 0) as [id], *`,
  ]) {
    await failure(scanRow(db, update(list).into(Id)), "decode");
    await failure(batch(db, [update(list).into(Id)]), "decode");
  }
  const apart = update(
    sql`*, other as "a""b", id is not null as known, case id when 1 then 5 end five`,
  );
  assert.deepEqual(await scanRow(db, apart), { id: 1, other: 2, 'a"b': 2, known: 1, five: 5 });
});
