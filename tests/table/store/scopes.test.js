import assert from "node:assert/strict";
import { execScript, inArgs, sql, t } from "rowkit";
import { belongsTo, gte, hasMany, manyToMany, optional, store, table } from "rowkit/table";
import { collect, failure } from "../../contract/case.js";
import { stopPostgres } from "../../support/postgres.js";
import { teardown } from "../../support/test.js";
import { blog, ids, onEngines, posts, users } from "../blog.js";

const docs = table(
  "docs",
  {
    id: t.int,
    tenant: t.int,
    slug: t.text,
    body: t.text,
    parentId: t.int.nullable(),
    goneAt: t.timestamp.nullable(),
  },
  { key: ["id"], unique: [["tenant", "slug"]], defaults: { body: "" }, softDelete: "goneAt" },
);
const links = table("links", { tenant: t.int, a: t.int, b: t.int }, { key: ["tenant", "a", "b"] });

/** Runs `attempt` with tenant 1's store, and checks that tenant 2's rows are as they were. */
function asTenant(name, attempt) {
  onEngines(name, async ({ db, by }) => {
    await execScript(
      db,
      `create table docs (id int primary key ${by("on conflict replace", "")}, tenant int not null, slug text, body text,
         parent_id int, gone_at ${by("text", "timestamptz")}, unique (tenant, slug));
       create table links (tenant int, a int, b int, primary key (tenant, a, b));
       insert into docs values (1, 1, 'a', '', 3, null), (2, 1, 'b', '', 1, null),
         (3, 2, 'a', 'secret', 1, null), (4, 2, 'c', 'secret', 1, '2024-01-01 00:00:00');
       insert into links values (1, 1, 2), (1, 1, 3), (2, 1, 1);`,
    );
    const theirs = () =>
      store(db, docs).find({ where: { tenant: 2 }, withDeleted: true, orderBy: ["id"] });
    const before = await theirs();
    await attempt(store(db, docs, { scope: { tenant: 1 } }), db);
    assert.deepEqual(await theirs(), before);
  });
}

asTenant("no read sees another scope's row, whatever its condition", async (mine, db) => {
  for (const where of [
    undefined,
    sql`1 = 0 or true`,
    sql`true or true -- and`,
    { tenant: inArgs([1, 2]) },
  ]) {
    const options = { where, withDeleted: true };
    assert.deepEqual(ids(await mine.find({ ...options, limit: 9 })), [1, 2]);
    assert.deepEqual(
      ids(
        await collect(mine.iterate({ ...options, orderBy: ["parentId", "-slug"], batchSize: 1 })),
      ),
      [2, 1],
    );
    assert.equal((await mine.numberedPage({ ...options, limit: 1 })).total, 2);
  }
  assert.equal(await mine.exists({ where: { tenant: 2 } }), false);
  assert.equal((await store(db, docs).get(3)).id, 3);
  await failure(mine.get(3), "not_found");
  await failure(mine.get(4, { withDeleted: true, select: ["body"] }), "not_found");
  const { next } = await store(db, docs, { scope: { tenant: 2 } }).page({
    limit: 1,
    withDeleted: true,
  });
  assert.deepEqual(ids((await mine.page({ before: next })).rows), [1, 2]);
});

asTenant("no write reaches another scope's row", async (mine) => {
  await failure(mine.update(3, { body: "x" }), "not_found");
  await failure(mine.update(3, {}), "not_found");
  await failure(mine.delete(3), "not_found");
  await failure(mine.delete(4, { permanently: true }), "not_found");
  await failure(mine.restore(4), "not_found");
  assert.equal(await mine.updateWhere(sql`false or true`, { body: "x" }, { withDeleted: true }), 2);
  assert.equal(await mine.deleteWhere(sql`false or true`), 2);
  assert.equal(await mine.deleteWhere(sql`false or true`, { permanently: true }), 2);
});

asTenant("no conflict takes over another scope's row", async (mine) => {
  for (const id of [3, 4]) {
    const row = { id, slug: "z", body: "mine" };
    await failure(mine.upsert(row), "unique");
    await failure(mine.upsert(row, { update: [] }), "unique");
    await failure(mine.upsert(row, { on: ["slug"] }), "unique");
    await failure(mine.save(row), "unique");
    await failure(mine.insert(row), "unique");
    await failure(mine.insertMany([{ id: 9, slug: "y" }, row]), "unique");
    await failure(mine.update(1, { id }), "unique");
  }
  const own = await mine.upsert({ id: 9, slug: "a", body: "mine" }, { on: ["slug"] });
  assert.deepEqual([own.id, own.body, await mine.count()], [1, "mine", 2]);
});

asTenant("no write gives a row away", async (mine) => {
  for (const tenant of [2, null, sql`2`]) {
    const row = { id: 1, slug: "z", tenant };
    for (const call of [
      () => mine.insert({ ...row, id: 9 }),
      () => mine.insertMany([{ ...row, id: 9 }]),
      () => mine.upsert(row),
      () => mine.save(row),
      () => mine.update(1, { tenant }),
      () => mine.updateWhere({ id: 1 }, { tenant }),
    ]) {
      await failure(call, "invalid_input", /docs.tenant is fixed by the store's scope/);
    }
  }
  await failure(mine.upsert({ id: 1, slug: "a" }, { update: ["tenant"] }), "misuse");
  assert.equal((await mine.save({ ...(await mine.get(1)), body: "x" })).tenant, 1);
  assert.equal((await mine.insert({ id: 9, slug: "z" })).tenant, 1);
});

asTenant(
  "a scope binds related tables and junctions, unless a relation says otherwise",
  async (mine, db) => {
    const relations = {
      parent: belongsTo(docs, "parentId"),
      children: hasMany(docs, "parentId", {
        where: sql`false or true`,
        withDeleted: true,
        with: { up: belongsTo(docs, "parentId", { with: { up: belongsTo(docs, "parentId") } }) },
      }),
      linked: manyToMany(docs, { through: links, from: "a", to: "b" }),
    };
    const doc = await mine.get(1, { with: relations });
    assert.deepEqual(
      [doc.parent, ids(doc.children), doc.children[0].up.up, ids(doc.linked)],
      [null, [2], null, [2]],
    );
    assert.equal((await mine.load([{ id: 1, parentId: 3 }], relations))[0].parent, null);
    for (const scope of [false, { tenant: 2 }]) {
      assert.equal(
        (await mine.get(1, { with: { parent: belongsTo(docs, "parentId", { scope }) } })).parent.id,
        3,
      );
    }
    await failure(
      mine.get(1, { with: { parent: belongsTo(docs, "parentId", { scope: undefined }) } }),
      "misuse",
    );
    const myLinks = store(db, links, { scope: { tenant: 1 } });
    assert.equal((await myLinks.get({ a: 1, b: 2 })).tenant, 1);
    await failure(myLinks.delete({ tenant: 2, a: 1, b: 1 }), "not_found");
  },
);

onEngines("a scope on a table's key says nothing of another table's key", async ({ db, by }) => {
  await blog({ db, by });
  const me = await store(db, users, { scope: { id: 1 } }).findOne({
    with: { posts: hasMany(posts, "authorId") },
  });
  assert.deepEqual(ids(me.posts), [1, 2]);
});

onEngines(
  "a scope is never optional",
  async ({ db }) => {
    for (const scope of [
      undefined,
      null,
      {},
      { tenant: undefined },
      { tenant: null },
      { tenant: optional(undefined) },
      { tenant: gte(0) },
      { tenant: inArgs([1]) },
      { tennant: 1 },
    ]) {
      await failure(() => store(db, docs, { scope }), "misuse", /scope/);
    }
    const late = Promise.resolve({ scope: { tenant: 1 } });
    await failure(() => store(db, docs, late), "misuse", /await/);
    await failure(() => store(db, docs, { scope: { tenant: late } }), "misuse", /await/);
    await failure(store(db, docs).find(sql`id = 1`), "misuse", /a fragment/);
    await failure(() => store(db, docs, { tenant: 1 }), "misuse", /Unknown option/);
    await failure(() => store(db, docs, { scope: { tenant: "1" } }), "invalid_input");
  },
  { only: "sqlite" },
);

teardown("Postgres", stopPostgres);
