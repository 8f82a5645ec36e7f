import assert from "node:assert/strict";
import { execScript, sql, t, withTx } from "rowkit";
import { gte, optional, store, table } from "rowkit/table";
import { failure } from "../../contract/case.js";
import { stopPostgres } from "../../support/postgres.js";
import { teardown } from "../../support/test.js";
import { blog, ids, onEngines, posts, postTags } from "../blog.js";

onEngines("a row is inserted, read, patched and deleted by its key", async ({ db, by }) => {
  const { users } = await blog({ db, by });
  const di = await users.insert({ name: "Di", managerId: 1 });
  assert.deepEqual(di, { id: 4, name: "Di", managerId: 1 });
  assert.deepEqual(await users.get(4), di);
  assert.deepEqual(await users.get(4, { select: ["name"] }), { name: "Di" });
  assert.deepEqual(await users.update(4, {}), di);
  const cleared = { ...di, managerId: null };
  assert.deepEqual(await users.update(4, { name: undefined, managerId: null }), cleared);
  assert.deepEqual(await users.delete(4), cleared);
  for (const key of [4, 2 ** 40]) {
    for (const call of [
      () => users.get(key),
      () => users.update(key, { name: "x" }),
      () => users.update(key, {}),
      () => users.delete(key),
    ]) {
      assert.equal((await failure(call, "not_found", /users has no row/)).table, "users");
    }
  }
});

onEngines("a key is never optional, and a composite one is an object", async ({ db, by }) => {
  const { users } = await blog({ db, by });
  for (const key of [undefined, null, optional(undefined), gte(0), sql`id`]) {
    await failure(users.delete(key), "misuse", /delete needs a value for users.id/);
  }
  await failure(users.get("1"), "invalid_input", /users.id/);
  const pairs = store(db, postTags);
  assert.deepEqual(await pairs.get({ postId: 2, tagId: 2 }), { postId: 2, tagId: 2 });
  await failure(pairs.delete({ postId: 1 }), "misuse", /post_tags.tagId/);
  await failure(pairs.get(1), "misuse", /as \{ postId, tagId \}/);
  await failure(store(db, table("tags", { id: t.int })).get(1), "misuse", /needs a key/);
  assert.equal(await pairs.count(), 4);
});

onEngines("reads filter, order, cut and pick fields", async ({ db, by }) => {
  const all = (await blog({ db, by })).posts;
  assert.deepEqual(await all.find({ select: ["title"], orderBy: ["-views"], offset: 1 }), [
    { title: "two" },
    { title: "one" },
  ]);
  assert.deepEqual(
    ids(await all.find({ orderBy: [sql`views % 20`, posts.c.id], limit: 2 })),
    [2, 1],
  );
  assert.deepEqual(await all.find({ limit: 0 }), []);
  assert.equal((await all.findOne({ where: { authorId: 1 }, orderBy: ["-id"] })).id, 2);
  assert.equal(await all.findOne({ where: { authorId: 3 } }), undefined);
  assert.deepEqual(
    [await all.exists({ where: { views: 30 } }), await all.exists({ where: { views: 0 } })],
    [true, false],
  );
  await failure(all.find({ select: ["titel"] }), "misuse", /select: "titel"/);
  await failure(all.find({ orderBy: ["id; drop table posts"] }), "misuse", /orderBy: /);
  await failure(all.find({ limit: "1" }), "invalid_input", /limit must be a whole number/);
  await failure(all.get(1, { signal: AbortSignal.abort() }), "aborted");
});

onEngines("stamps are set, and fields keep to their roles", async ({ db, by }) => {
  const all = (await blog({ db, by })).posts;
  const start = new Date();
  const made = await all.insert({ authorId: 1, title: "new" });
  assert.ok(made.createdAt >= start);
  assert.deepEqual([made.views, made.updatedAt], [0, made.createdAt]);
  const edited = await all.update(1, { editor: "Cy", views: sql`${posts.c.views} + 1` });
  assert.deepEqual(
    [edited.views, edited.createdAt, edited.updatedAt >= start],
    [11, new Date("2024-01-01Z"), true],
  );
  await failure(all.insert({ authorId: 1, title: "x", editor: "Cy" }), "misuse", /updateOnly/);
  await failure(all.update(1, { authorId: 2 }), "misuse", /createOnly/);
  await failure(all.update(1, { id: 9 }), "misuse", /generated/);
  await failure(all.update(1, { createdAt: start }), "misuse", /a timestamp/);
  await failure(all.update(1, { titel: "x" }), "misuse", /"titel" is no field/);
  await failure(all.update(1, new Map([["title", "x"]])), "misuse", /not a Map/);
  await failure(all.update(1, { views: 1.5 }), "invalid_input", /posts.views/);
  assert.equal((await failure(all.update(1, { title: null }), "not_null")).column, "title");
  await failure(all.insert({ authorId: 1 }), "not_null");
});

onEngines("a soft-deleted row is hidden until it is restored", async ({ db, by }) => {
  const all = (await blog({ db, by })).posts;
  const { deletedAt, updatedAt } = await all.delete(1);
  assert.deepEqual(deletedAt, updatedAt);
  for (const call of [
    () => all.get(1),
    () => all.delete(1),
    () => all.update(1, { views: 1 }),
    () => all.restore(2),
  ]) {
    await failure(call, "not_found");
  }
  assert.deepEqual([await all.count(), await all.count({ withDeleted: true })], [2, 3]);
  assert.deepEqual(ids((await all.page()).rows), [2, 3]);
  assert.deepEqual((await all.get(1, { withDeleted: true })).deletedAt, deletedAt);
  assert.equal(await all.updateWhere({ authorId: 1 }, { views: 0 }), 1);
  assert.equal((await all.restore(1)).deletedAt, null);
  assert.equal(await all.deleteWhere({ authorId: 1 }), 2);
  assert.equal((await all.upsert({ authorId: 1, title: "two" }, { on: ["title"] })).id, 2);
  assert.equal(await all.count(), 2);
  await all.delete(1, { permanently: true });
  assert.equal(await all.count({ withDeleted: true }), 2);
});

onEngines("a write to many rows must say which", async ({ db, by }) => {
  const all = (await blog({ db, by })).posts;
  for (const where of [undefined, {}, { views: optional(undefined) }]) {
    await failure(all.updateWhere(where, { views: 0 }), "misuse", /no condition/);
    await failure(all.deleteWhere(where), "misuse", /no condition/);
  }
  assert.equal(await all.updateWhere({ authorId: 1 }, {}), 2);
  assert.equal(await all.updateWhere(sql`true`, { views: 0 }), 3);
  assert.equal(await all.deleteWhere(sql`true`, { permanently: true }), 3);
});

onEngines("an upsert changes only what it was given and a patch may set", async ({ db, by }) => {
  const all = (await blog({ db, by })).posts;
  const on = ["title"];
  const before = await all.get(1);
  const after = await all.upsert(
    { authorId: 2, title: "one", price: "1.50", editor: "Cy" },
    { on },
  );
  assert.deepEqual(after, { ...before, price: "1.50", editor: "Cy", updatedAt: after.updatedAt });
  assert.ok(after.updatedAt > before.updatedAt);
  const some = await all.upsert(
    { authorId: 1, title: "one", price: null, views: 5 },
    { on, update: ["views"] },
  );
  assert.deepEqual([some.views, some.price], [5, "1.50"]);
  assert.deepEqual(
    await all.upsert({ authorId: 1, title: "one", views: 6 }, { on, update: [] }),
    some,
  );
  await failure(all.upsert({ authorId: 1, title: "one" }, { on, update: ["authorId"] }), "misuse");
  const pair = { postId: 1, tagId: 1 };
  assert.deepEqual(await store(db, postTags).upsert(pair), pair);
});

onEngines("an upsert finds a partial unique index", async ({ db }) => {
  await execScript(
    db,
    "create table seats (n int, who text); create unique index taken on seats (n) where n > 0",
  );
  const indexes = [{ fields: ["n"], unique: true, where: sql`n > 0` }];
  const seats = store(db, table("seats", { n: t.int, who: t.text }, { indexes }));
  for (const who of ["Ann", "Bob"]) await seats.upsert({ n: 1, who }, { on: ["n"] });
  assert.deepEqual(await seats.find(), [{ n: 1, who: "Bob" }]);
});

onEngines("save inserts a new row, and writes back one that was read", async ({ db, by }) => {
  const all = (await blog({ db, by })).posts;
  const made = await all.save({ authorId: 3, title: "new" });
  const read = await all.get(1);
  const saved = await all.save({ ...read, title: "changed" });
  assert.deepEqual(saved, { ...read, title: "changed", updatedAt: saved.updatedAt });
  assert.ok(saved.updatedAt > read.updatedAt);
  assert.deepEqual([made.id, await all.count()], [4, 4]);
});

onEngines(
  "insertMany keeps the order of rows that leave out different defaults",
  async ({ db, by }) => {
    await execScript(
      db,
      `create table x (id ${by("integer", "serial")} primary key, n int, made int, state text default 'new', note text default 'none')`,
    );
    let made = 0;
    const fields = { id: t.int, n: t.int, made: t.int, state: t.text, note: t.text.nullable() };
    const defaults = { n: 7, made: () => ++made, state: sql`'new'` };
    const x = store(db, table("x", fields, { key: ["id"], generated: ["id"], defaults }));
    assert.equal(await x.insertMany([{}, { state: "old" }, { n: 1, note: null }, {}].values()), 4);
    assert.deepEqual((await x.find({ orderBy: ["id"] })).map(Object.values), [
      [1, 7, 1, "new", "none"],
      [2, 7, 2, "old", "none"],
      [3, 1, 3, "new", null],
      [4, 7, 4, "new", "none"],
    ]);
    assert.equal(await x.insertMany([]), 0);
    const bare = store(db, table("x", { id: t.int }, { key: ["id"], generated: ["id"] }));
    assert.equal(await bare.insertMany([{}, {}]), 2);
    assert.deepEqual([await bare.insert({}), await bare.save({})], [{ id: 7 }, { id: 8 }]);
  },
);

onEngines("insertMany names a bad row, and sends nothing", async ({ db, by, queries }) => {
  const { users } = await blog({ db, by });
  queries.length = 0;
  const error = await failure(
    users.insertMany([{ name: "a" }, { name: 1 }]),
    "invalid_input",
    /rows\[1\]: users.name/,
  );
  assert.equal(error.index, 1);
  await failure(users.insertMany({ name: "a" }), "misuse", /takes an array/);
  assert.deepEqual(queries, []);
});

onEngines("a store on a transaction is undone with it", async ({ db, by }) => {
  const all = (await blog({ db, by })).posts;
  const work = withTx(db, async (tx) => {
    const inside = store(tx, posts);
    await inside.insertMany(
      Array.from({ length: 500 }, (_, i) => ({ authorId: 1, title: `${i}` })),
    );
    assert.equal(await inside.count(), 503);
    await inside.get(0);
  });
  await failure(work, "not_found");
  assert.equal(await all.count(), 3);
});

teardown("Postgres", stopPostgres);
