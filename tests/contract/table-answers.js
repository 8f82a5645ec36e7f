import assert from "node:assert/strict";
import { execScript, inArgs, scanAll, scanRow, sql, t } from "rowkit";
import { parseFilter, parseList } from "rowkit/request";
import {
  belongsTo,
  between,
  eq,
  exists,
  gt,
  gte,
  hasMany,
  isIn,
  lt,
  lte,
  ne,
  select,
  store,
  table,
} from "rowkit/table";
import { collect, contract, failure } from "./case.js";
import { counting } from "./notes.js";

const { cases, check } = contract();

export { cases };

const ids = (rows) => rows.map(({ id }) => id);

check("a subquery's alias does not capture the columns of a table of that name", async ({ db }) => {
  await execScript(
    db,
    `create table a (id int primary key); create table b (id int primary key);
     insert into a values (1), (2), (3); insert into b values (2)`,
  );
  const a = table("a", { id: t.int }, { key: ["id"] });
  const b = table("b", { id: t.int }).as("a");
  const twin = exists(select(b.c.id).from(b).where(eq(b.c.id, a.c.id)));
  assert.equal(await store(db, a).deleteWhere(twin), 1);
  assert.deepEqual(ids(await store(db, a).find({ orderBy: ["id"] })), [1, 3]);
});

check("a scoped store adds no row under a generated key of the client's", async ({ db, by }) => {
  await execScript(
    db,
    `create table docs (id ${by("integer primary key autoincrement", "serial primary key")},
       org int not null, slug text not null unique)`,
  );
  const fields = { id: t.int, org: t.int, slug: t.text };
  const docs = table("docs", fields, { key: ["id"], generated: ["id"], unique: [["slug"]] });
  const [mine, theirs] = [1, 2].map((org) => store(db, docs, { scope: { org } }));
  for (const id of [1, 2 ** 53 - 1]) {
    await failure(mine.save({ id, slug: "x" }), "not_found");
    await failure(mine.upsert({ id, slug: "x" }, { on: ["slug"] }), "not_found");
  }
  const harmful = { id: by(2 ** 53 - 1, 1), slug: "x" };
  await failure(mine.insert(harmful), "invalid_input", /generated/);
  await failure(mine.insertMany([{ slug: "y" }, harmful]), "invalid_input", /generated/);
  const other = await theirs.insert({ slug: "theirs" });
  assert.equal(other.id, 1);
  await failure(mine.save({ id: 1, slug: "x" }), "not_found");
  const own = await mine.save({ slug: "new" });
  assert.deepEqual(await mine.save({ ...own, slug: "z" }), { id: 2, org: 1, slug: "z" });
  assert.equal((await mine.upsert({ id: 2, slug: "z" }, { on: ["slug"] })).id, 2);
  assert.deepEqual(await theirs.find(), [other]);
});

check("a scope on a key binds the tables that share that key", async ({ db }) => {
  for (const key of ["org", "id"]) {
    await execScript(
      db,
      `create table tenants (${key} int primary key, plan int); create table plans (n int primary key);
       create table prefs (${key} int primary key, plan int); insert into plans values (7);
       insert into tenants values (1, 7), (2, 7); insert into prefs values (1, 7), (2, 7)`,
    );
    const fields = { [key]: t.int, plan: t.int };
    const tenants = table("tenants", fields, { key: [key] });
    const references = key === "id" ? [{ fields: [key], table: tenants }] : [];
    const prefs = table("prefs", fields, { key: [key], references });
    const plans = table("plans", { n: t.int }, { key: ["n"] });
    for (const [from, to] of [
      [tenants, prefs],
      [prefs, tenants],
    ]) {
      const { on } = await store(db, from, { scope: { [key]: 1 } }).findOne({
        with: { on: belongsTo(plans, "plan", { with: { all: hasMany(to, "plan") } }) },
      });
      assert.deepEqual(on.all, [{ [key]: 1, plan: 7 }]);
    }
    await execScript(db, "drop table tenants; drop table plans; drop table prefs");
  }
});

check(
  "digits in a JSON path are a key in an object and an index in an array",
  async ({ db, by }) => {
    await execScript(db, `create table x (id int primary key, meta ${by("text", "jsonb")})`);
    const x = table("x", { id: t.int, meta: t.json() }, { key: ["id"] });
    const metas = [
      { byYear: { 2024: 5 }, grid: [{ 1: "É" }] },
      { byYear: [5], grid: { 0: ["b", "é"] } },
      { byYear: 5, grid: ["é"] },
    ];
    await store(db, x).insertMany(metas.map((meta, i) => ({ id: i + 1, meta })));
    for (const [filter, found] of [
      [["=", "meta.byYear.2024", 5], [1]],
      [["=", "meta.byYear.0", 5], [2]],
      [["=", "meta.byYear.-1", 5], []],
      [
        ["ilike", "meta.grid.0.1", "é"],
        [1, 2],
      ],
      [
        ["is null", "meta.grid.0.0"],
        [1, 3],
      ],
    ]) {
      const where = parseFilter(x, filter, { filter: ["meta"] });
      assert.deepEqual(
        [filter, ids(await store(db, x).find({ where, orderBy: ["id"] }))],
        [filter, found],
      );
    }
  },
);

check("a time between two that a column can hold compares as it is", async ({ db, by }) => {
  await execScript(
    db,
    `create table x (id int primary key, s bigint, at ${by("text", "timestamptz")})`,
  );
  const x = table("x", { id: t.int, s: t.unixSeconds, at: t.timestamp }, { key: ["id"] });
  const rows = store(db, x);
  const at = (seconds) => new Date(seconds * 1000);
  await rows.insertMany([29, 30, 31].map((id) => ({ id, s: at(id), at: at(id) })));
  const find = async (where) => ids(await rows.find({ where, orderBy: ["id"] }));
  for (const [name, operator, found] of [
    ["lt", lt, [29, 30]],
    ["lte", lte, [29, 30]],
    ["gt", gt, [31]],
    ["gte", gte, [31]],
    ["eq", eq, []],
    ["neq", ne, [29, 30, 31]],
  ]) {
    assert.deepEqual([name, await find({ s: operator(at(30.5)) })], [name, found]);
    for (const [field, fraction] of [
      ["s", "500"],
      ["s", "0005"],
      ["at", "0005"],
    ]) {
      const query = `${field}=${name}.1970-01-01T00:00:30.${fraction}Z`;
      const { where } = parseList(x, query, { select: ["id"], filter: [field] });
      assert.deepEqual([query, await find(where)], [query, found]);
    }
  }
  assert.deepEqual(await find({ s: between(at(29.5), at(30.5)) }), [30]);
  assert.deepEqual(await find({ s: isIn([at(29), at(30.5)]) }), [29]);
});

check("a long list of tuples treats NULL as a short one does", async ({ db }) => {
  await execScript(
    db,
    `create table x (id int, a int, b varchar(5), c int, d int);
     insert into x values (1, 1, '1', 1, 1), (2, 1, 'no', 1, 1), (3, null, '1', 1, 1), (4, null, 'no', 1, 1),
       (5, 1, null, 1, null), (6, 0, null, 1, 1), (7, null, null, null, null)`,
  );
  for (const [width, row] of [
    [2, sql`(a, b)`],
    [3, sql`(x.a + 0, lower(b), c)`],
    [4, sql`(a, b, c, d)`],
  ]) {
    const tuples = Array.from({ length: 600 }, (_, i) => [i + 1, `${i + 1}`, 1, 1].slice(0, width));
    for (const test of [
      (list) => sql`${row} in ${list}`,
      (list) => sql`${row} not in (${list})`,
      (list) => sql`not (${row} in ${list})`,
    ]) {
      const answers = (list) =>
        scanAll(db, sql`select ${test(inArgs(list))} from x order by id`.into(t.bool.nullable()));
      assert.deepEqual(await answers(tuples), await answers(tuples.slice(0, 2)));
    }
  }
});

check("20,000 pairs work in a list and in a relation", { needs: ["sizes"] }, async ({ db }) => {
  await execScript(db, "create table x (a text, b text, primary key (a, b))");
  await scanAll(db, sql`insert into x select 'a' || n, 'b' || n from (${counting(20_000)}) as c`);
  const pairs = Array.from({ length: 20_000 }, (_, i) => [`a${i + 15_001}`, `b${i + 15_001}`]);
  const count = (test) =>
    scanRow(db, sql`select count(*) from x where (a, b) ${test} ${inArgs(pairs)}`.into(t.int));
  assert.deepEqual([await count(sql`in`), await count(sql`not in`)], [5000, 15_000]);
  const x = table("x", { a: t.text, b: t.text }, { key: ["a", "b"] });
  const parents = pairs.slice(0, 10_000).map(([a, b]) => ({ a, b }));
  const loaded = await store(db, x).load(parents, { same: hasMany(x, ["a", "b"]) });
  assert.equal(loaded.filter(({ same }) => same.length === 1).length, 5000);
});

check("a page's cursor fits in a link however long its values are", async ({ db }) => {
  await execScript(db, "create table x (id int primary key, title text not null)");
  const rows = store(db, table("x", { id: t.int, title: t.text }, { key: ["id"] }));
  const title = (id) => `${"ж".repeat(id < 3 ? 2100 : 9000)}${id}`;
  await rows.insertMany([1, 2, 3, 4, 5].map((id) => ({ id, title: title(id) })));
  const order = { orderBy: ["title"], limit: 1 };
  const pages = [await rows.page(order)];
  while (pages.at(-1).next) pages.push(await rows.page({ ...order, after: pages.at(-1).next }));
  assert.deepEqual(
    pages.flatMap((page) => ids(page.rows)),
    [1, 2, 3, 4, 5],
  );
  for (const [i, { next = "", prev }] of pages.entries()) {
    assert.ok(next.length <= 6000);
    if (i) assert.deepEqual(ids((await rows.page({ ...order, before: prev })).rows), [i]);
  }
  await rows.update(3, { title: title(9) });
  await failure(rows.page({ ...order, after: pages[2].next }), "invalid_input", /has changed/);
  await rows.delete(1);
  assert.deepEqual(ids((await rows.page({ ...order, after: pages[0].next })).rows), [2]);
  const all = await collect(rows.iterate({ orderBy: ["title"], batchSize: 1 }));
  assert.deepEqual(ids(all), [2, 4, 5, 3]);
});

check("a cursor with escaped letters, as version 1 has them, is read", async ({ db, by }) => {
  await execScript(
    db,
    "create table x (title text primary key); insert into x values ('жа'), ('жб')",
  );
  const rows = store(db, table("x", { title: t.text }, { key: ["title"] }));
  const after = by(
    "1.WyJhIiwidFx1MDQzNlx1MDQzMCJd.1664b4aa",
    "1.WyJhIiwidFx1MDQzNlx1MDQzMCJd.d459ef67",
  );
  assert.deepEqual((await rows.page({ after })).rows, [{ title: "жб" }]);
});
