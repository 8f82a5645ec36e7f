import assert from "node:assert/strict";
import { exec, execScript, render, scanAll, scanRow, sql, t } from "rowkit";
import { createTable } from "rowkit/migrate";
import {
  and,
  asc,
  count,
  deleteFrom,
  desc,
  eq,
  gt,
  hasMany,
  insertInto,
  isNull,
  not,
  optional,
  or,
  select,
  store,
  table,
  update,
} from "rowkit/table";
import { failure } from "../../contract/case.js";
import { stopPostgres } from "../../support/postgres.js";
import { teardown } from "../../support/test.js";
import { blog, ids, onEngines, posts, users } from "../blog.js";

const wrote = eq(posts.c.authorId, users.c.id);

onEngines("and, or and not join objects of fields, in a store and in a builder", async (given) => {
  const { db } = given;
  const stores = await blog(given);
  const absent = { views: optional(undefined) };
  for (const [where, wanted] of [
    [or({ title: "one" }, { views: gt(20) }), [1, 3]],
    [or({ title: "one", views: 20 }, { authorId: 2 }), [3]],
    [and({ authorId: 1 }, or({ views: 20 }, { price: isNull() })), [2]],
    [not({ authorId: 1, views: 10 }), [2, 3]],
    [not(or({ id: 1 }, eq(posts.c.id, 2), undefined, false)), [3]],
    [or(absent, { id: 2 }), [2]],
    [or(absent, not({})), [1, 2, 3]],
    [{ authorId: 1 }, [1, 2]],
  ]) {
    assert.deepEqual(ids(await stores.posts.find({ where, orderBy: ["id"] })), wanted);
    for (const source of [posts, select().from(posts).as("posts")]) {
      assert.deepEqual(
        ids(await scanAll(db, select().from(source).where(where).orderBy("id"))),
        wanted,
      );
    }
  }
  const either = or({ id: 1 }, { id: 3 });
  const alias = select().from(posts.as("p")).where(either).orderBy("id");
  assert.deepEqual(ids(await scanAll(db, alias)), [1, 3]);
  const joined = select(users.c.name).from(posts).innerJoin(users, wrote).where({ id: 3 });
  assert.equal(await scanRow(db, joined), "Bob");
  const scoped = store(db, posts, { scope: { authorId: 1 } });
  assert.deepEqual(ids(await scoped.find({ where: either })), [1]);
  const ann = await stores.users.get(1, {
    with: { own: hasMany(posts, "authorId", { where: either }) },
  });
  assert.deepEqual(ids(ann.own), [1]);
  assert.equal((await exec(db, update(posts).set({ views: 0 }).where(either))).rowsAffected, 2);
  assert.deepEqual(
    await scanAll(
      db,
      deleteFrom(posts)
        .where({ views: gt(0) })
        .returning(posts.c.id),
    ),
    [2],
  );
});

onEngines("an object that filters nothing, or has no table, is refused", async (given) => {
  const { db } = given;
  const stores = await blog(given);
  const nothing = or({ views: optional(undefined) }, {});
  await failure(stores.posts.deleteWhere(nothing), "misuse", /no condition/);
  await failure(exec(db, deleteFrom(posts).where({}, nothing)), "misuse", /no condition/);
  await failure(stores.posts.find({ where: or({ titel: "x" }) }), "misuse", /"titel" is no field/);
  await failure(stores.posts.find({ where: or({ id: undefined }) }), "misuse", /optional/);
  await failure(() => select(count()).from(sql`posts`).where({ id: 1 }), "misuse", /after from/);
  await failure(() => select(count()).from(posts).having({ id: 1 }), "misuse", /^having takes/);
  await failure(() => or(sql`true`, 1), "misuse", /^or takes/);
  await failure(() => and(undefined), "misuse", /^and has no condition/);
  assert.equal(await stores.posts.count(), 3);
});

onEngines("asc and desc sort in a template as they do in a builder", async (given) => {
  const { db } = given;
  const stores = await blog(given);
  for (const [order, wanted] of [
    [desc(posts.c.price), [3, 2, 1]],
    [asc(posts.c.price), [1, 2, 3]],
    [desc(posts.c.price, { nulls: "last" }), [2, 1, 3]],
    [asc(sql`abs(views - ${21})`), [2, 3, 1]],
  ]) {
    assert.deepEqual(
      await scanAll(db, sql`select id from posts order by ${order}`.into(t.int)),
      wanted,
    );
    assert.deepEqual(await scanAll(db, select(posts.c.id).from(posts).orderBy(order)), wanted);
    assert.deepEqual(ids(await stores.posts.find({ orderBy: [order] })), wanted);
  }
  const outer = sql`select name from users left join posts on ${wrote} order by ${desc(posts.c.id)}`;
  assert.deepEqual(await scanAll(db, outer.into(t.text)), ["Cy", "Bob", "Ann", "Ann"]);
  const nested = select({ author: users, n: count() }).from(users).innerJoin(posts, wrote);
  const byName = nested
    .groupBy("author.id", "author.name", "author.managerId")
    .orderBy("-author.name");
  assert.deepEqual(
    (await scanAll(db, byName)).map(({ n }) => n),
    [1, 2],
  );
});

onEngines("a selected constant comes back as it was given", async (given) => {
  const { db } = given;
  await blog(given);
  const constants = {
    no: false,
    me: 7,
    half: 0.5,
    huge: 1e20,
    big: 2n ** 62n,
    text: "007",
    at: new Date(1234),
    bytes: new Uint8Array([1]),
    none: null,
    deep: { yes: true },
  };
  assert.deepEqual(await scanRow(db, select(constants)), constants);
  const typed = { at: sql.value(new Date(1000), t.unixSeconds), none: sql.value(null, t.int) };
  assert.deepEqual(await scanRow(db, select(typed)), { at: new Date(1000), none: null });
  const both = select({ kind: "user", n: 1 })
    .from(users)
    .unionAll(select({ kind: "post", n: 1.5 }))
    .as("all");
  const counted = select({ kind: both.c.kind, n: both.c.n, me: 7, rows: count() }).from(both);
  assert.deepEqual(await scanAll(db, counted.groupBy("kind", "n", "me").orderBy("kind")), [
    { kind: "post", n: 1.5, me: 7, rows: 1 },
    { kind: "user", n: 1, me: 7, rows: 3 },
  ]);
  await failure(() => select("title"), "misuse", /Can't select text/);
  await failure(() => select({ me: undefined }), "misuse", /undefined as me/);
});

const events = table(
  "events",
  {
    id: t.int,
    token: t.uuid,
    at: t.unixSeconds,
    tags: t.array(t.text),
    meta: t.json(),
    isSeen: t.bool,
    updatedAt: t.timestamp,
  },
  {
    key: ["id"],
    generated: ["id"],
    defaults: { tags: [], meta: null, isSeen: false },
    updatedAt: "updatedAt",
  },
);
const token = "0a1b2c3d-0000-4000-8000-000000000000";
const at = new Date(5000);

onEngines("a constant that is inserted from a query is encoded by its field", async ({ db }) => {
  await execScript(db, createTable(events)[db.dialect]);
  const insert = insertInto(events).select(select({ token, at, isSeen: true, meta: "text" }));
  const row = await scanRow(db, insert.returning());
  assert.deepEqual(row, { ...row, token, at, isSeen: true, meta: "text" });
});

onEngines("a table writes the values and the set list of SQL by hand", async ({ db }) => {
  await execScript(db, createTable(events)[db.dialect]);
  const first = { token, at, tags: ["a'b", "?"], meta: { n: [1] } };
  const insert = (rows) =>
    sql`insert into events ${events.values(rows)} returning *`.into(events.row);
  const stored = await scanRow(db, insert(first));
  assert.deepEqual(stored, { ...first, id: 1, isSeen: false, updatedAt: stored.updatedAt });
  assert.deepEqual(ids(await scanAll(db, insert([first, { token, at: sql`1 + ${1}` }]))), [2, 3]);
  assert.deepEqual(await scanAll(db, insert([])), []);

  await exec(db, sql`update events set updated_at = ${new Date(0)}`);
  const patch = { tags: ["c"], isSeen: true, token: undefined, meta: null };
  const changed = await scanRow(
    db,
    sql`update events as e ${events.set(patch)}, at = at + 1 where e.id = 1 returning *`.into(
      events.row,
    ),
  );
  assert.deepEqual(changed, { ...changed, ...patch, token, at: new Date(6000) });
  assert.ok(changed.updatedAt >= stored.updatedAt);

  await failure(() => events.set({ token: undefined }), "misuse", /sets no field/);
  await failure(() => events.set({ id: 1 }), "misuse", /generated/);
  await failure(() => events.values({ "a) --": 1 }), "misuse", /is no field/);
  await failure(() => render(events.set({ at: 5 }), db.dialect), "invalid_input", /events\.at/);
});

onEngines("a fragment with a value can be selected, and grouped or ordered by", async (given) => {
  const { db } = given;
  await blog(given);
  for (const band of [
    sql`${posts.c.views} / ${25}`.into(t.int),
    sql`views / ${25}`,
    gt(posts.c.views, 25),
  ]) {
    const bands = select({ band, n: count() }).from(posts).groupBy(band);
    const counts = async (query) => (await scanAll(db, query)).map(({ n }) => n);
    assert.deepEqual(await counts(bands.orderBy(band)), [2, 1]);
    assert.deepEqual(await counts(bands.orderBy(desc(band))), [1, 2]);
    assert.deepEqual(await counts(bands.having(not(isNull(band))).orderBy("band")), [2, 1]);
    const different = select({ band }).from(posts).distinct().orderBy(desc(band));
    assert.deepEqual(
      (await scanAll(db, different)).map((row) => Number(row.band)),
      [1, 0],
    );
    if (db.dialect === "sqlite") continue;
    const last = select({ band, id: posts.c.id }).from(posts).distinctOn(band).orderBy(band, "-id");
    assert.deepEqual(ids(await scanAll(db, last)), [2, 3]);
  }
});

teardown("Postgres", stopPostgres);
