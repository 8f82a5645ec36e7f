import assert from "node:assert/strict";
import { execScript, scanAll, sql, t } from "rowkit";
import { belongsTo, hasMany, hasOne, manyToMany, ne, store, table } from "rowkit/table";
import { failure } from "../../contract/case.js";
import { readsInSteps } from "../../contract/counted.js";
import { stopPostgres } from "../../support/postgres.js";
import { teardown } from "../../support/test.js";
import { blog, ids, onEngines, posts, postTags, tags, users } from "../blog.js";
import { onAll } from "./engines.js";

const tagged = (options) =>
  manyToMany(tags, { through: postTags, from: "postId", to: "tagId", ...options });

onAll("relations nest, with only the fields asked for", async ({ db, by, queries, target }) => {
  const all = (await blog({ db, by })).users;
  queries.length = 0;
  const rows = await all.find({
    select: ["name"],
    orderBy: ["id"],
    with: {
      manager: belongsTo(users, "managerId", { select: ["name"] }),
      latest: hasOne(posts, "authorId", { select: ["title"], orderBy: ["-createdAt"] }),
      posts: hasMany(posts, "authorId", {
        select: ["title"],
        with: { tags: tagged({ select: ["label"] }) },
      }),
    },
  });
  const labels = (...all) => all.map((label) => ({ label }));
  assert.deepEqual(rows, [
    {
      name: "Ann",
      manager: null,
      latest: { title: "two" },
      posts: [
        { title: "one", tags: labels("red", "green", "blue") },
        { title: "two", tags: labels("green") },
      ],
    },
    {
      name: "Bob",
      manager: { name: "Ann" },
      latest: { title: "three" },
      posts: [{ title: "three", tags: [] }],
    },
    { name: "Cy", manager: { name: "Ann" }, latest: null, posts: [] },
  ]);
  assert.equal(queries.length, readsInSteps(target) ? 5 : 1);
});

onAll("a relation's filter, order and limit apply to each parent", async ({ db, by }) => {
  const stores = await blog({ db, by });
  const top = hasMany(posts, "authorId", { orderBy: ["-price"], limit: 1 });
  const best = async () =>
    (await stores.users.find({ orderBy: ["id"], with: { top } })).map((it) => ids(it.top));
  assert.deepEqual(await best(), [[2], [3], []]);
  await stores.posts.delete(2);
  assert.deepEqual(await best(), [[1], [3], []]);
  const some = tagged({ where: { label: ne("blue") }, orderBy: ["label"], limit: 1 });
  const { rows } = await stores.posts.page({
    withDeleted: true,
    with: { some, all: tagged({ orderBy: [sql`${postTags.c.tagId} desc`] }) },
  });
  assert.deepEqual(
    rows.map((it) => [ids(it.some), ids(it.all)]),
    [
      [[2], [3, 2, 1]],
      [[2], [2]],
      [[], []],
    ],
  );
  assert.deepEqual(rows[0].some, [{ id: 2, label: "green" }]);
});

onAll("relations load onto rows of SQL written by hand", async ({ db, by }) => {
  const all = (await blog({ db, by })).posts;
  const query = sql`select author_id, sum(views) as total from posts group by 1 order by 1`;
  const rows = await scanAll(db, query.into(t.row({ authorId: t.int, total: t.int })));
  assert.deepEqual(
    await all.load(rows.map(Object.freeze), {
      author: belongsTo(users, "authorId", { select: ["name"] }),
    }),
    [
      { authorId: 1, total: 30, author: { name: "Ann" } },
      { authorId: 2, total: 30, author: { name: "Bob" } },
    ],
  );
  await failure(all.load(rows, { tags: tagged() }), "misuse", /each row needs the field id/);
});

onAll(
  "a link may be composite, of any type, or to other fields than the key",
  async ({ db, by, queries, target }) => {
    const blob = by("blob", "bytea");
    await execScript(
      db,
      `create table a (x ${blob}, y text, n int, primary key (x, y)); create table b (id int primary key, x ${blob}, y text, n bigint)`,
    );
    const a = table("a", { x: t.bytes, y: t.text, n: t.int }, { key: ["x", "y"] });
    const b = table(
      "b",
      { id: t.int, x: t.bytes, y: t.text.nullable(), n: t.bigint },
      { key: ["id"] },
    );
    const parents = Array.from({ length: 16_000 }, (_, n) => ({
      x: Uint8Array.of(n % 2),
      y: `${n >> 1}`,
      n,
    }));
    await store(db, a).insertMany(parents);
    await store(db, b).insertMany([
      { ...parents[1], id: 1, n: 2n },
      { ...parents[1], id: 2, y: null, n: 2n },
    ]);
    queries.length = 0;
    const rows = await store(db, a).find({
      orderBy: ["n"],
      with: { own: hasMany(b, ["x", "y"]), byN: hasMany(b, "n", { key: "n" }) },
    });
    assert.deepEqual(
      rows.slice(0, 3).map((it) => [ids(it.own), ids(it.byN)]),
      [
        [[], []],
        [[1], []],
        [[], [1, 2]],
      ],
    );
    assert.equal(queries.length, readsInSteps(target) ? 3 : 1);
    const children = await store(db, b).find({
      orderBy: ["id"],
      with: { a: belongsTo(a, ["x", "y"]) },
    });
    assert.deepEqual(
      children.map((it) => it.a),
      [parents[1], null],
    );
  },
);

onEngines(
  "a mistake in a relation is refused even when there are no rows",
  async ({ db }) => {
    const find = (relations) => store(db, users).find({ with: relations });
    await failure(() => hasMany(posts, "autorId"), "misuse", /"autorId" is no field of posts/);
    await failure(() => hasMany(posts), "misuse", /must list fields/);
    await failure(find({ boss: belongsTo(users, "bossId") }), "misuse", /with.boss: "bossId"/);
    await failure(find({ name: hasMany(posts, "authorId") }), "misuse", /would hide a field/);
    await failure(find({ posts: true }), "misuse", /must be a relation/);
    await failure(
      find({ pairs: hasMany(postTags, ["postId", "tagId"]) }),
      "misuse",
      /1 fields with 2/,
    );
    await failure(
      find({ posts: hasMany(posts, "authorId", { with: { t: tagged({ where: { no: 1 } }) } }) }),
      "misuse",
      /"no"/,
    );
  },
  { only: "sqlite" },
);

teardown("Postgres", stopPostgres);
