import assert from "node:assert/strict";
import { begin, exec, execScript, scanAll, scanRow, sql, t, withTx } from "rowkit";
import {
  asc,
  avg,
  coalesce,
  count,
  countRows,
  deleteFrom,
  desc,
  eq,
  exists,
  fold,
  gt,
  insertInto,
  isIn,
  max,
  min,
  not,
  scalar,
  select,
  store,
  sum,
  table,
  update,
} from "rowkit/table";
import { failure } from "../../contract/case.js";
import { stopPostgres } from "../../support/postgres.js";
import { teardown } from "../../support/test.js";
import { blog, ids, onEngines, posts, tags, users } from "../blog.js";

const wrote = eq(posts.c.authorId, users.c.id);

onEngines("a grouped join gives typed aggregates", async ({ db, by }) => {
  await blog({ db, by });
  const { views, price, createdAt } = posts.c;
  const totals = select({
    name: users.c.name,
    posts: count(posts.c.id),
    views: coalesce(sum(views), 0),
    mean: avg(views),
    first: min(createdAt),
  })
    .from(users)
    .leftJoin(posts, wrote)
    .groupBy(users.c.id)
    .orderBy("-posts");
  assert.deepEqual(await scanAll(db, totals), [
    { name: "Ann", posts: 2, views: 30, mean: 15, first: new Date("2024-01-01Z") },
    { name: "Bob", posts: 1, views: 30, mean: 30, first: new Date("2024-01-03Z") },
    { name: "Cy", posts: 0, views: 0, mean: null, first: null },
  ]);
  assert.equal(await scanRow(db, countRows(totals.having(gt(count(posts.c.id), 0)))), 2);
  assert.equal(
    await scanRow(db, select(count(posts.c.authorId, { distinct: true })).from(posts)),
    2,
  );
  assert.equal(Number(await scanRow(db, select(max(price)).from(posts))), 10);
  await exec(db, update(posts).set({ price: "0.1" }).where(sql`true`));
  assert.equal(await scanRow(db, select(sum(price)).from(posts)), "0.3");
  assert.equal(await scanRow(db, select(sum(price)).from(posts).where(sql`false`)), null);
  const large = gt(views, 15);
  const grouped = select({ large, n: count() }).from(posts).groupBy("large").orderBy("large");
  assert.deepEqual(await scanAll(db, grouped), [
    { large: false, n: 1 },
    { large: true, n: 2 },
  ]);
});

onEngines("an outer join makes its outer side nullable", async ({ db, by }) => {
  await blog({ db, by });
  const on = sql`${users.c.id} = ${tags.c.id} + 2`;
  const pairs = select({ name: users.c.name, tag: tags }).from(users);
  const run = async (query) =>
    (await scanAll(db, query.orderBy("name", tags.c.id))).map(
      ({ name, tag }) => `${name} ${tag === null ? tag : tag.label}`,
    );
  assert.deepEqual(await run(pairs.innerJoin(tags, on)), ["Cy red"]);
  assert.deepEqual(await run(pairs.leftJoin(tags, on)), ["Ann null", "Bob null", "Cy red"]);
  assert.deepEqual(await run(pairs.rightJoin(tags, on)), ["Cy red", "null green", "null blue"]);
  assert.deepEqual(await run(pairs.fullJoin(tags, on)), [
    "Ann null",
    "Bob null",
    "Cy red",
    "null green",
    "null blue",
  ]);
});

onEngines("aliases, subqueries and fragments nest in each other", async ({ db, by }) => {
  await blog({ db, by });
  const boss = users.as("boss");
  const bosses = select({ name: users.c.name, boss: { name: boss.c.name } })
    .from(users)
    .leftJoin(boss, eq(boss.c.id, users.c.managerId))
    .orderBy(users.c.id)
    .limit(2);
  assert.deepEqual(await scanAll(db, bosses), [
    { name: "Ann", boss: { name: null } },
    { name: "Bob", boss: { name: "Ann" } },
  ]);
  await failure(() => select().from(users).innerJoin(users, sql`true`), "misuse", /twice/);

  const perAuthor = select({ authorId: posts.c.authorId, n: count() })
    .from(posts)
    .groupBy(posts.c.authorId);
  const n = perAuthor.as("n");
  const joined = select(n.c.n).from(users).leftJoin(n, eq(n.c.authorId, users.c.id));
  assert.deepEqual(await scanAll(db, joined.orderBy(users.c.id)), [2, 1, null]);
  assert.deepEqual(await scanAll(db, joined.where(gt(n.c.n, 1))), [2]);
  await failure(() => select().from(users).innerJoin(perAuthor, sql`true`), "misuse", /\.as\(/);

  const own = select(posts.c.title).from(posts).where(wrote);
  const latest = select({
    latest: scalar(own.orderBy(desc(posts.c.id)).limit(1)),
    any: exists(own),
    raw: sql`${users.c.id} + 1`,
  });
  assert.deepEqual(await scanAll(db, latest.from(users).orderBy(users.c.id).offset(1)), [
    { latest: "three", any: true, raw: 3 },
    { latest: null, any: false, raw: 4 },
  ]);
  const authors = select(posts.c.authorId).from(posts);
  assert.deepEqual(
    ids(
      await scanAll(
        db,
        select()
          .from(users)
          .where(not(isIn(users.c.id, authors))),
      ),
    ),
    [3],
  );
  assert.equal(
    await scanRow(db, sql`with n as (${perAuthor}) select max(n) from n`.into(t.int)),
    2,
  );
});

onEngines(
  "NULLs sort as the greatest value, unless the order says otherwise",
  async ({ db, by }) => {
    await blog({ db, by });
    const order = async (step) => ids(await scanAll(db, select().from(posts).orderBy(step)));
    assert.deepEqual(await order("price"), [1, 2, 3]);
    assert.deepEqual(await order(desc(posts.c.price)), [3, 2, 1]);
    assert.deepEqual(await order(asc(posts.c.price, { nulls: "first" })), [3, 1, 2]);
    assert.deepEqual(await order(desc("price", { nulls: "last" })), [2, 1, 3]);
    assert.deepEqual(await order(desc(sql`nullif(views, 10)`)), [1, 3, 2]);
    assert.deepEqual(await order(sql`views desc`), [3, 2, 1]);
    await failure(() => order("prise"), "misuse", /"prise" is none of the query's columns/);
    await failure(() => select().from(posts).limit(-1), "invalid_input", /limit/);
  },
);

onEngines(
  "set operations match columns by name, and keep each side's order and limit",
  async ({ db, by }) => {
    await blog({ db, by });
    const people = select({ id: users.c.id, name: users.c.name }).from(users);
    const labels = select({ name: tags.c.label, id: tags.c.id })
      .from(tags)
      .orderBy("name")
      .limit(1);
    assert.deepEqual(
      await scanAll(db, people.union(labels).orderBy("-id").limit(2)).then(ids),
      [3, 3],
    );
    assert.deepEqual(await scanAll(db, labels.union(people).except(people)), [
      { name: "blue", id: 3 },
    ]);
    const [everyone, authors] = [
      select(users.c.id).from(users),
      select(posts.c.authorId).from(posts),
    ];
    const sorted = async (query) => (await scanAll(db, query)).sort();
    assert.deepEqual(await sorted(everyone.unionAll(authors)), [1, 1, 1, 2, 2, 3]);
    assert.deepEqual(await sorted(everyone.intersect(authors)), [1, 2]);
    assert.deepEqual(await sorted(authors.union(sql`select 7`)), [1, 2, 7]);
    assert.deepEqual(await sorted(authors.distinct()), [1, 2]);
    await failure(() => people.union(everyone), "misuse", /same columns/);
  },
);

onEngines("distinct on is Postgres's alone, and for update runs on both", async ({ db, by }) => {
  await blog({ db, by });
  const top = select().from(posts).distinctOn(posts.c.authorId).orderBy("authorId", "-views");
  await by(
    () => failure(scanAll(db, top), "unsupported", /no distinct on/),
    async () => assert.deepEqual(ids(await scanAll(db, top)), [2, 3]),
  )();
  const locking = select(users.c.id).from(users).leftJoin(posts, wrote).where(eq(users.c.id, 3));
  assert.equal(await withTx(db, (tx) => scanRow(tx, locking.forUpdate({ of: [users] }))), 3);
});

onEngines(
  "for update keeps its rows from another transaction",
  async ({ db, by }) => {
    await blog({ db, by });
    const all = select(users.c.id).from(users).orderBy(users.c.id);
    await using holder = await begin(db);
    await scanAll(holder, all.limit(1).forUpdate());
    assert.deepEqual(await scanAll(db, all.forUpdate({ ifLocked: "skip" })), [2, 3]);
    await failure(scanAll(db, all.forUpdate({ ifLocked: "fail" })), "busy");
  },
  { only: "postgres" },
);

onEngines("insertInto takes one row, many, none, or a query's", async ({ db, by }) => {
  await blog({ db, by });
  const one = await scanRow(
    db,
    insertInto(posts).values({ authorId: 3, title: sql`'a' || 'b'` }).returning(),
  );
  assert.deepEqual([one.id, one.title, one.views, one.updatedAt], [4, "ab", 0, one.createdAt]);
  const many = insertInto(users).values([{ name: "Di" }, { name: "Ed", managerId: 2 }]);
  assert.deepEqual(await scanAll(db, many.returning(users.c.managerId)), [null, 2]);
  assert.equal((await exec(db, insertInto(users).values([]))).rowsAffected, 0);
  const greetings = select({ authorId: users.c.id, title: users.c.name }).from(users);
  const copy = insertInto(posts).select(greetings).onConflictDoNothing();
  assert.equal((await exec(db, copy)).rowsAffected, 5);
  assert.equal((await exec(db, copy)).rowsAffected, 0);
  await failure(() => insertInto(users).values({ nmae: "x" }), "misuse", /"nmae" is no field/);
  await failure(exec(db, insertInto(users).values({ name: 5 })), "invalid_input", /users.name/);
});

onEngines("a conflict can be skipped, or turned into an update", async ({ db, by }) => {
  await blog({ db, by });
  const again = insertInto(posts).values({ authorId: 1, title: "one", views: 5 });
  assert.deepEqual(await scanAll(db, again.onConflictDoNothing(["title"]).returning()), []);
  const add = (excluded) => ({ views: sql`${posts.c.views} + ${excluded.views}` });
  const adding = again.onConflictDoUpdate(["title"], add, gt(sql`16 - ${posts.c.views}`, 1));
  assert.deepEqual(await scanAll(db, adding.returning({ views: posts.c.views })), [{ views: 15 }]);
  assert.equal((await exec(db, adding)).rowsAffected, 0);
});

onEngines("an update or a delete must say which rows it means", async ({ db, by }) => {
  await blog({ db, by });
  const bump = update(posts).set({ views: sql`${posts.c.views} + 1`, title: undefined });
  for (const write of [
    bump,
    bump.where(undefined, false),
    deleteFrom(posts),
    deleteFrom(posts).returning(),
  ]) {
    await failure(exec(db, write), "misuse", /no condition: give it sql`true`/);
  }
  await failure(() => update(posts).set({}), "misuse", /sets no field/);
  const row = await scanRow(
    db,
    bump.where(sql`id = 1 or id = 3`).where(eq(posts.c.authorId, 1)).returning(),
  );
  assert.deepEqual([row.id, row.views, row.updatedAt > row.createdAt], [1, 11, true]);
  assert.equal(
    (await scanAll(db, deleteFrom(posts).where(sql`true`).returning(posts.c.id))).length,
    3,
  );
});

onEngines("fold nests the rows of a built join, and of one written by hand", async ({ db, by }) => {
  await blog({ db, by });
  const built = select({ user: users, post: posts })
    .from(users)
    .leftJoin(posts, wrote)
    .orderBy(users.c.id, posts.c.id);
  const written = sql`
    select ${users.columns({ prefix: "user" })}, ${posts.columns({ prefix: "post" })}
    from ${users} left join ${posts} on ${wrote} order by ${users.c.id}, ${posts.c.id}`;
  const level = { from: "user", key: "id", with: { posts: { from: "post", key: "id" } } };
  const folded = fold(await scanAll(db, built), level);
  assert.deepEqual(
    folded.map((user) => [user.name, ids(user.posts)]),
    [
      ["Ann", [1, 2]],
      ["Bob", [3]],
      ["Cy", []],
    ],
  );
  const shape = t.row({ user: users.row, post: posts.row.nullable() });
  assert.deepEqual(fold(await scanAll(db, written.into(shape)), level), folded);
});

onEngines("a table in a schema, with awkward names, works throughout", async ({ db, by }) => {
  const schema = by("main", "public");
  await execScript(
    db,
    `create table "line" ("a""b" int primary key, "order" text, a_b int, ab int, "constructor" text)`,
  );
  const fields = {
    id: t.int.from('a"b'),
    order: t.text,
    aB: t.int,
    ab: t.int,
    constructor: t.text.nullable(),
  };
  const lines = table(`${schema}.line`, fields, { key: ["id"] });
  const row = { id: 1, order: "x", aB: 2, ab: 3, constructor: null };
  const all = store(db, lines);
  await all.insertMany([
    { id: 2, order: "y", aB: 0, ab: 0 },
    { id: 3, order: "y", aB: 0, ab: 0 },
  ]);
  assert.deepEqual(await all.save(row), row);
  const { next } = await all.page({ orderBy: ["-order"], limit: 2 });
  assert.deepEqual((await all.page({ orderBy: ["-order"], after: next })).rows, [row]);
  assert.deepEqual(
    await scanRow(db, sql`select * from ${lines} where ab = 3`.into(lines.row)),
    row,
  );
  assert.deepEqual(await scanRow(db, deleteFrom(lines).where(eq(lines.c.id, 1)).returning()), row);
});

teardown("Postgres", stopPostgres);
