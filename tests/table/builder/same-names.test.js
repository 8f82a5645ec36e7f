import assert from "node:assert/strict";
import { exec, execScript, scanAll, sql, t } from "rowkit";
import {
  deleteFrom,
  eq,
  exists,
  insertInto,
  manyToMany,
  scalar,
  select,
  store,
  table,
} from "rowkit/table";
import { failure } from "../../contract/case.js";
import { stopPostgres } from "../../support/postgres.js";
import { noPermissions } from "../../support/runtime.js";
import { teardown } from "../../support/test.js";
import { ids, onEngines } from "../blog.js";

const fields = { id: t.int, n: t.int.nullable() };
const live = table("orders", fields, { key: ["id"] });
const old = table("archive.orders", fields, { key: ["id"] });

const twinIn = (inner, outer) =>
  exists(select(inner.c.id).from(inner).where(eq(inner.c.id, outer.c.id)));
const idsOf = async (db, orders) => ids(await store(db, orders).find({ orderBy: ["id"] }));

// Without permissions, Deno's SQLite attaches no database.
function withArchive(name, run) {
  const body = async ({ db, by }) => {
    await execScript(
      db,
      by(
        "attach ':memory:' as archive",
        "drop schema if exists archive cascade; create schema archive",
      ),
    );
    await execScript(
      db,
      `create table orders (id int primary key, n int); insert into orders values (1, 1), (2, null), (3, 3);
       create table archive.orders (id int primary key, n int); insert into archive.orders values (2, 3), (9, 1)`,
    );
    await run(db);
    if (db.dialect === "postgres") await execScript(db, "drop schema archive cascade");
  };
  onEngines(name, body, { skip: noPermissions });
}

withArchive("a correlated delete across schemas removes only the matching row", async (db) => {
  assert.deepEqual(ids(await store(db, old).find({ where: twinIn(live, old) })), [2]);
  assert.equal(await store(db, live).deleteWhere(twinIn(old, live)), 1);
  assert.deepEqual(await idsOf(db, live), [1, 3]);
  assert.deepEqual(await scanAll(db, deleteFrom(old).where(twinIn(live, old)).returning()), []);
});

withArchive("columns keep their table in updates, pages and SQL written by hand", async (db) => {
  const n = scalar(select(old.c.n).from(old).where(eq(old.c.id, live.c.id)));
  const page = { where: twinIn(old, live), orderBy: ["n"] };
  const { next } = await store(db, live).page({ orderBy: ["n"], limit: 1 });
  assert.deepEqual(ids((await store(db, live).page({ ...page, after: next })).rows), [2]);
  assert.deepEqual(await store(db, live).update(2, { n }), { id: 2, n: 3 });
  for (const query of [
    sql`select id from ${live} where exists (select 1 from ${old} where ${old.c.id} = ${live.c.id})`,
    sql`select id from orders where exists (select 1 from ${old} where ${old.c.id} = ${live.c.id})`,
    sql`select id from ${live} where exists (select 1 from ${old} o where o.id = ${live.c.id})`,
    sql`select id from ${live} where exists (select 1 from ${old} where orders.id = ${live.c.id})`,
    sql`select ${live.c.id} from ${old} join ${live} on ${old.c.id} = ${live.c.id}`,
    sql`select ${live.c.id} from ${live} intersect select ${old.c.id} from ${old}`,
  ]) {
    assert.deepEqual(await scanAll(db, query.into(t.int)), [2]);
  }
});

withArchive(
  "tables of one name can be copied between, and be a relation's junction",
  async (db) => {
    const related = manyToMany(live, { through: old, from: "id", to: "n" });
    const { others } = await store(db, live).get(2, { with: { others: related } });
    assert.deepEqual(ids(others), [3]);
    await exec(db, insertInto(old).select(select().from(live)).onConflictDoNothing());
    await exec(
      db,
      sql`insert into ${live} select ${old.columns()} from ${old} where ${old.c.id} > 3`,
    );
    assert.deepEqual(
      [await idsOf(db, live), await idsOf(db, old)],
      [
        [1, 2, 3, 9],
        [1, 2, 3, 9],
      ],
    );
  },
);

withArchive("a column of a table that the query does not read is refused", async (db) => {
  await failure(store(db, live).deleteWhere(eq(old.c.id, 1)), "misuse", /"archive"."orders"/);
  assert.deepEqual(await idsOf(db, live), [1, 2, 3]);
});

teardown("Postgres", stopPostgres);
