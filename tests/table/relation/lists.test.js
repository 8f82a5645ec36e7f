import assert from "node:assert/strict";
import { batch, execScript, expectRows, scanAll, sql, t } from "rowkit";
import {
  and,
  avg,
  belongsTo,
  coalesce,
  count,
  desc,
  exists,
  gt,
  hasMany,
  hasOne,
  isIn,
  manyToMany,
  max,
  not,
  or,
  select,
  store,
  sum,
  table,
} from "rowkit/table";
import { collect, failure } from "../../contract/case.js";
import { readsInSteps } from "../../contract/counted.js";
import { stopPostgres } from "../../support/postgres.js";
import { teardown } from "../../support/test.js";
import { blog, ids, onEngines, posts, postTags, tags, users } from "../blog.js";
import { onAll } from "./engines.js";

const written = (options) => hasMany(posts, "authorId", options);
const tagged = (options) =>
  manyToMany(tags, { through: postTags, from: "postId", to: "tagId", ...options });

onAll("conditions on a relation nest, and join with and, or and not", async ({ db, by }) => {
  const stores = await blog({ db, by });
  const who = async (where) => ids(await stores.users.find({ where, orderBy: ["id"] }));
  const red = exists(written({ where: exists(tagged({ where: { label: "red" } })) }));
  const hasManager = exists(belongsTo(users, "managerId"));
  assert.deepEqual(await who(exists(written())), [1, 2]);
  assert.deepEqual(await who(not(exists(written()))), [3]);
  assert.deepEqual(await who(or(red, { name: "Cy" })), [1, 3]);
  assert.deepEqual(await who(and(not(red), exists(hasOne(posts, "authorId")))), [2]);
  assert.deepEqual(await who(not(hasManager)), [1]);
  assert.deepEqual(
    await who(exists(hasMany(users, "managerId", { where: exists(written()) }))),
    [1],
  );
  assert.deepEqual(await who(exists(belongsTo(users, "managerId", { where: hasManager }))), []);
  assert.deepEqual(await who(gt(count(written()), 1)), [1]);
  assert.equal(await stores.users.count({ where: red }), 1);
  assert.deepEqual(ids(await stores.users.find({ orderBy: [count(written())] })), [3, 2, 1]);

  await stores.posts.delete(1);
  assert.equal(await stores.users.exists({ where: red }), false);
  assert.deepEqual(await who(gt(count(written({ withDeleted: true })), 1)), [1]);
  assert.equal(await stores.users.updateWhere(not(hasManager), { name: "Boss" }), 1);
  assert.equal(await stores.users.deleteWhere(not(exists(written()))), 1);
  assert.deepEqual(
    (await stores.users.find({ orderBy: ["id"] })).map((it) => it.name),
    ["Boss", "Bob"],
  );
});

onAll("counts and conditions see only the scope's rows and junctions", async ({ db }) => {
  await execScript(
    db,
    `create table docs (id int, tenant int, up int); create table links (tenant int, a int, b int);
     insert into docs values (1, 1, null), (2, 1, 1), (3, 2, 1), (4, 2, 2);
     insert into links values (1, 1, 2), (2, 1, 2), (1, 1, 3)`,
  );
  const docs = table("docs", { id: t.int, tenant: t.int, up: t.int.nullable() }, { key: ["id"] });
  const links = table("links", { tenant: t.int, a: t.int, b: t.int });
  const mine = store(db, docs, { scope: { tenant: 1 } });
  const below = (options) => hasMany(docs, "up", options);
  const counts = {
    own: count(below()),
    all: count(below({ scope: false })),
    linked: count(manyToMany(docs, { through: links, from: "a", to: "b" })),
    deep: exists(below({ where: exists(below()) })),
    deepAll: exists(below({ scope: false, where: exists(below()) })),
    below: below({ select: ["id"], with: { own: count(below()) } }),
  };
  const expected = {
    id: 1,
    own: 1,
    all: 2,
    linked: 1,
    deep: false,
    deepAll: true,
    below: [{ id: 2, own: 0 }],
  };
  assert.deepEqual(await mine.get(1, { select: ["id"], with: counts }), expected);
  assert.deepEqual(await mine.load({ id: 1 }, counts), expected);
  await failure(mine.load({ id: 3 }, counts), "not_found");
  assert.equal(await mine.deleteWhere(not(exists(below()))), 1);
  assert.deepEqual(ids(await store(db, docs).find({ orderBy: ["id"] })), [1, 3, 4]);
});

onAll(
  "pages and iterate have computed fields and relations, in a statement each",
  async ({ db, by, queries, target }) => {
    const all = (await blog({ db, by })).posts;
    const options = {
      select: ["id"],
      where: exists(belongsTo(users, "authorId")),
      orderBy: ["price"],
      with: {
        tagCount: count(tagged()),
        score: sql`${posts.c.views} * ${2}`.into(t.int),
        labels: tagged({ pluck: "label", orderBy: [desc("label")], limit: 2 }),
      },
    };
    const rows = [
      { id: 1, tagCount: 3, score: 20, labels: ["red", "green"] },
      { id: 2, tagCount: 1, score: 40, labels: ["green"] },
      { id: 3, tagCount: 0, score: 60, labels: [] },
    ];
    queries.length = 0;
    assert.deepEqual(await collect(all.iterate({ ...options, batchSize: 1 })), rows);
    const first = await all.page({ ...options, limit: 2 });
    const last = await all.page({ ...options, after: first.next });
    const back = await all.page({ ...options, before: last.prev });
    assert.deepEqual([first.rows, last.rows, back.rows], [rows.slice(0, 2), [rows[2]], first.rows]);
    assert.deepEqual(await all.find({ ...options, after: first.next }), [rows[2]]);
    assert.equal(queries.length, readsInSteps(target) ? 14 : 7);
  },
);

onAll("a cursor that holds hashes costs no further statement", async ({ db, by, queries }) => {
  const all = (await blog({ db, by })).posts;
  for (const id of [1, 2, 3]) await all.update(id, { editor: `${id}`.repeat(7000) });
  const options = { orderBy: ["editor"], limit: 1, with: { tags: tagged() } };
  const { next } = await all.page(options);
  queries.length = 0;
  const [{ rows }] = await batch(db, [all.forBatch.page({ ...options, after: next })]);
  assert.deepEqual(
    [next.length < 200, ids(rows), ids(rows[0].tags), queries.length],
    [true, [2], [2], 1],
  );
});

onAll("relations belong to the very rows that were picked", async ({ db, by }) => {
  const all = (await blog({ db, by })).posts;
  const author = belongsTo(users, "authorId");
  for (let i = 0; i < 20; i++) {
    const row = await all.findOne({ orderBy: [sql`random()`], with: { author } });
    assert.equal(row.author?.id, row.authorId);
  }
});

onAll("a required relation that finds no row is an error", async ({ db, by }) => {
  const all = (await blog({ db, by })).users;
  const manager = belongsTo(users, "managerId", { required: true, select: ["name"] });
  await failure(all.find({ with: { manager } }), "decode", /with.manager is required/);
  await failure(all.load({ managerId: null }, { manager }), "decode", /with.manager/);
  const managed = await all.find({
    where: exists(manager),
    omit: ["managerId", "name"],
    with: { manager },
  });
  assert.deepEqual(
    managed,
    [2, 3].map((id) => ({ id, manager: { name: "Ann" } })),
  );
  // Ann is the row that only tells that there is a next page.
  assert.deepEqual(
    ids((await all.page({ orderBy: ["-id"], limit: 2, with: { manager } })).rows),
    [3, 2],
  );
});

onAll("a text column may refer to an integer or a UUID", async ({ db, by }) => {
  const uuid = "00000000-0000-4000-8000-000000000001";
  await execScript(
    db,
    `create table a (id int, code ${by("text", "uuid")}); create table notes (id int, about text);
     insert into a values (7, '${uuid}'); insert into notes values (1, '7'), (2, '${uuid}')`,
  );
  const a = table("a", { id: t.int, code: t.uuid }, { key: ["id"] });
  const notes = table("notes", { id: t.int, about: t.text }, { key: ["id"] });
  const [byId, byCode] = [undefined, "code"].map((key) => hasMany(notes, "about", { key }));
  const row = await store(db, a).get(7, { with: { byId, byCode, n: count(byCode) } });
  assert.deepEqual([ids(row.byId), ids(row.byCode), row.n], [[1], [2], 1]);
  const subject = belongsTo(a, "about", { key: "code" });
  assert.equal((await store(db, notes).get(2, { with: { subject } })).subject.id, 7);
  const about = (options) =>
    store(db, notes).find({ where: exists(belongsTo(a, "about", options)) });
  assert.deepEqual([ids(await about()), ids(await about({ key: "code" }))], [[1], [2]]);
});

onAll("a get or a counted find that misses undoes its batch", async ({ db, by }) => {
  const all = (await blog({ db, by })).users;
  const options = { with: { posts: written() } };
  const rename = all.forBatch.update(1, { name: "Changed" });
  await failure(batch(db, [rename, all.forBatch.get(9, options)]), "not_found", /users has no row/);
  await failure(batch(db, [rename, expectRows(all.forBatch.find(options), 2)]), "too_many_rows");
  assert.equal((await all.get(1)).name, "Ann");
  const [rows] = await batch(db, [expectRows(all.forBatch.find({ ...options, limit: 2 }), 2)]);
  assert.deepEqual(
    rows.map((it) => ids(it.posts)),
    [[1, 2], [3]],
  );
});

onAll("a bad value in a relation is told by its own column", async ({ db, by }) => {
  const all = (await blog({ db, by })).users;
  const strict = table("posts", { id: t.int, authorId: t.int, price: t.decimal }, { key: ["id"] });
  const error = await failure(
    all.find({ with: { posts: hasMany(strict, "authorId") } }),
    "decode",
    /NULL/,
  );
  assert.equal(error.column, "price");
});

onEngines("a computed field may aggregate in a subquery or over a window", async ({ db, by }) => {
  await execScript(db, "create table n (id int primary key); insert into n values (1), (2)");
  const fields = {
    all: sql`(select count(*) from n)`.into(t.int),
    above: sql`count(*) filter (where id > 1) over ()`.into(t.int),
    most: by(sql`max(id, 2)`, sql`greatest(id, 2)`).into(t.int),
  };
  const found = await store(db, table("n", { id: t.int }, { key: ["id"] })).find({
    with: fields,
    orderBy: ["id"],
  });
  assert.deepEqual(
    found,
    [1, 2].map((id) => ({ id, all: 2, above: 1, most: 2 })),
  );
});

onEngines(
  "decimals that differ only in trailing zeros are linked",
  async ({ db }) => {
    await execScript(
      db,
      `create table rates (rate numeric primary key); insert into rates values (1.5), (10), (1);
       create table sales (id int, rate numeric(5, 2) references rates);
       insert into sales values (1, 1.5), (2, 10)`,
    );
    const rates = table("rates", { rate: t.decimal }, { key: ["rate"] });
    const sales = table("sales", { id: t.int, rate: t.decimal }, { key: ["id"] });
    const sold = { ids: hasMany(sales, "rate", { pluck: "id" }) };
    assert.deepEqual(await store(db, rates).find({ orderBy: ["rate"], with: sold }), [
      { rate: "1", ids: [] },
      { rate: "1.5", ids: [1] },
      { rate: "10", ids: [2] },
    ]);
    const loaded = await store(db, sales).load(
      { rate: "010.00" },
      { of: belongsTo(rates, "rate") },
    );
    assert.deepEqual(loaded.of, { rate: "10" });
  },
  { only: "postgres" },
);

onAll("false and null under with are added as they are", async ({ db, by }) => {
  const all = (await blog({ db, by })).users;
  const absent = { liked: false, draft: null };
  const only = { where: { id: 2 }, select: ["id"], with: absent };
  const bob = { id: 2, ...absent };
  assert.deepEqual(await all.get(2, { select: ["id"], with: absent }), bob);
  assert.deepEqual((await all.page(only)).rows, [bob]);
  assert.deepEqual((await all.numberedPage(only)).rows, [bob]);
  assert.deepEqual(await all.load({}, absent), absent);
  const manager = belongsTo(users, "managerId", { select: ["id"], with: absent });
  assert.deepEqual(await batch(db, [all.forBatch.find({ ...only, with: { manager } })]), [
    [{ id: 2, manager: { id: 1, ...absent } }],
  ]);
});

onAll("a read may have no field of its own, if with adds something", async ({ db, by }) => {
  const all = (await blog({ db, by })).users;
  const n = count(written());
  const labels = tagged({ pluck: "label", limit: 1 });
  const posted = written({ select: [], with: { labels } });
  assert.deepEqual(await all.get(1, { select: [], with: { posted } }), {
    posted: [{ labels: ["red"] }, { labels: ["green"] }],
  });
  const counts = { select: ["id"], omit: ["id"], orderBy: ["id"], with: { n } };
  assert.deepEqual(await all.find(counts), [{ n: 2 }, { n: 1 }, { n: 0 }]);
  assert.deepEqual(await collect(all.iterate({ ...counts, batchSize: 2 })), await all.find(counts));
  await failure(all.find({ select: [], with: {} }), "misuse", /at least one/);
});

onEngines(
  "a mistake in a list's options is refused by name",
  async ({ db, by }) => {
    const all = (await blog({ db, by })).users;
    const { id } = users.c;
    const authors = select(posts.c.authorId).from(posts).where(exists(tagged()));
    for (const [call, message] of [
      [() => all.find({ omit: ["nme"] }), /omit: "nme"/],
      [() => all.find({ select: ["id"], omit: ["id"] }), /leaves no field/],
      [() => all.find({ with: { n: sql`1` } }), /with.n .* no column type/],
      [() => all.find({ with: { posts: true } }), /with.posts must be a relation/],
      ...[count(), count(id), sum(id), avg(id), max(id), coalesce(sum(id), 0)]
        .concat([
          sql`1 + COUNT(*) filter (where true)`.into(t.int),
          sql`(select 1) + min(${id})`.into(t.int),
        ])
        .map((n) => [() => all.find({ with: { n } }), /with.n is an aggregate/]),
      [() => all.find({ with: { name: count(written()) } }), /would hide a field/],
      [
        () => all.find({ where: exists(belongsTo(users, "bossId")) }),
        /exists of a relation.*"bossId"/,
      ],
      [() => all.find({ where: { id: isIn(authors) } }), /belongs in a store's/],
      [() => scanAll(db, sql`select ${count(written())} from users`), /belongs in a store's/],
      [() => count(belongsTo(users, "managerId")), /for one row, use exists/],
      [() => written({ pluck: "title", select: ["id"] }), /takes no select/],
      [() => written({ pluck: "titel" }), /pluck: "titel"/],
      [() => written({ required: true }), /"required"/],
      [() => all.load(undefined, {}), /a row or an array/],
      [() => all.load(all.get(1), {}), /await/],
      [() => all.load({ name: "Ann" }, { n: count(written()) }), /needs the field id/],
    ]) {
      await failure(call, "misuse", message);
    }
  },
  { only: "sqlite" },
);

teardown("Postgres", stopPostgres);
