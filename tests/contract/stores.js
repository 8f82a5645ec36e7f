import assert from "node:assert/strict";
import fc from "fast-check";
import { execScript, sql, t } from "rowkit";
import {
  belongsTo,
  contains,
  endsWith,
  gte,
  hasMany,
  manyToMany,
  ne,
  startsWith,
  store,
  table,
} from "rowkit/table";
import { collect, contract, failure } from "./case.js";
import { SAMPLES } from "./column-samples.js";

const { cases, check } = contract();

export { cases };

const ids = (rows) => rows.map(({ id }) => id);

const items = table(
  "items",
  {
    id: t.int,
    owner: t.int,
    name: t.text,
    price: t.decimal.nullable(),
    parentId: t.int.nullable(),
  },
  { key: ["id"], defaults: { owner: 1, name: sql`'none'` } },
);

async function openItems({ db, by }) {
  await execScript(
    db,
    `create table items (id integer primary key, owner integer not null, name text not null default 'none',
       price ${by("text", "numeric")}, parent_id integer)`,
  );
  return store(db, items);
}

check(
  "insertMany takes 100,000 rows with different defaults, all or nothing",
  { needs: ["sizes"] },
  async (context) => {
    const all = await openItems(context);
    const rows = Array.from({ length: 100_000 }, (_, id) =>
      id % 4 ? { id } : { id, name: "given" },
    );
    await failure(
      all.insertMany([...rows.slice(0, 3000), { id: 0, owner: 2, price: "1" }]),
      "unique",
    );
    assert.equal(await all.count(), 0);
    assert.equal(await all.insertMany(rows), 100_000);
    assert.equal(await all.count({ where: { name: "none", owner: 1 } }), 75_000);
    assert.equal(await all.count(), 100_000);
  },
);

check("insertMany stores every column type exactly", async ({ db, by, target }) => {
  const samples = Object.values(SAMPLES).filter(
    ([, , , , how = {}]) =>
      !(how.isWide && target.lacks.int64) && !how.needs?.some((need) => target.lacks[need]),
  );
  const comparable = (row) => Object.values(row).map((value) => value?.epochNanoseconds ?? value);
  for (const hasArrays of [false, true]) {
    const columns = samples.filter(([, , , , how]) => !!how?.isUnlisted === hasArrays);
    const name = hasArrays ? "lists" : "scalars";
    const each = (pick) => Object.fromEntries(columns.map((sample, i) => [`c${i}`, pick(sample)]));
    const definitions = columns.map(([, sqlite, postgres], i) => `c${i} ${by(sqlite, postgres)}`);
    await execScript(db, `create table ${name} (id integer primary key, ${definitions})`);
    const x = store(db, table(name, { id: t.int, ...each(([type]) => type) }, { key: ["id"] }));
    const row = fc.record(each(([, , , values]) => values));
    const rows = fc.sample(row, { seed: 5, numRuns: 40 }).map((it, id) => ({ id, ...it }));
    await x.insertMany(rows);
    assert.deepEqual((await x.find({ orderBy: ["id"] })).map(comparable), rows.map(comparable));
  }
});

check(
  "insertMany splits rows that are too large for one statement",
  { needs: ["sizes"] },
  async (context) => {
    const all = await openItems(context);
    const rows = [700_000, 300_000, 300_000, 300_000, 300_000, ...Array(40).fill(1)].map(
      (length, id) => ({ id, name: "é".repeat(length) }),
    );
    await all.insertMany(rows);
    assert.deepEqual(await all.find({ select: ["id", "name"], orderBy: ["id"] }), rows);
  },
);

check("an upsert inserts, updates, and leaves another scope's row alone", async (context) => {
  const all = await openItems(context);
  const mine = store(context.db, items, { scope: { owner: 7 } });
  const theirs = await all.insert({ id: 1 });
  assert.equal((await mine.upsert({ id: 2, name: "a", price: "1.50" })).owner, 7);
  assert.deepEqual(await mine.upsert({ id: 2, name: "b" }), {
    id: 2,
    owner: 7,
    name: "b",
    price: "1.50",
    parentId: null,
  });
  await failure(mine.upsert({ id: 1, name: "b" }), "unique");
  await failure(mine.delete(1), "not_found");
  assert.deepEqual(await all.get(1), theirs);
});

check("a store counts the rows that it wrote, and not those of a cascade", async (context) => {
  const all = await openItems(context);
  await all.insertMany([{ id: 1 }, { id: 2 }]);
  await execScript(
    context.db,
    "create table parts (item integer references items on delete cascade); insert into parts values (1), (1)",
  );
  assert.equal(await all.updateWhere({ id: gte(1) }, { name: "x" }), 2);
  assert.equal(await all.deleteWhere({ id: 1 }), 1);
  assert.equal(await all.deleteWhere({ id: 1 }), 0);
});

check("a store orders and filters decimals as numbers", async (context) => {
  const all = await openItems(context);
  await all.insertMany([
    { id: 1, price: "10.00" },
    { id: 2, price: "9.00" },
  ]);
  assert.deepEqual(await all.find({ select: ["price"], orderBy: ["price"] }), [
    { price: "9.00" },
    { price: "10.00" },
  ]);
  assert.deepEqual(ids(await all.find({ where: { price: gte("10") } })), [1]);
});

check("a text search takes a long text with wildcards in it", async (context) => {
  const all = await openItems(context);
  const alphabet = String.fromCharCode(...Array.from({ length: 48 }, (_, i) => 0x400 + i));
  const name = `100%_${alphabet}`;
  await all.insertMany([
    { id: 1, name },
    { id: 2, name: name.replace("%", "0") },
  ]);
  for (const search of [contains, startsWith, endsWith]) {
    assert.deepEqual(ids(await all.find({ where: { name: search(name) } })), [1]);
    assert.deepEqual(ids(await all.find({ where: { name: search(name.toLowerCase()) } })), []);
    assert.deepEqual(
      ids(await all.find({ where: { name: search(name.toLowerCase(), { ignoreCase: true }) } })),
      [1],
    );
  }
});

check(
  "pages keep their place among values that their rows can't tell apart",
  async ({ db, by }) => {
    await execScript(
      db,
      `create table events (id integer primary key, at ${by("text", "timestamptz")}, big bigint, hash ${by("blob", "bytea")});
     insert into events (id, at, big) values
       (1, '2024-01-02 03:04:05.678903', 9007199254740993), (2, '2024-01-02 03:04:05.678901', 9007199254740992),
       (3, null, 9007199254740993), (4, '2024-01-02 03:04:05.678902', 9007199254740994), (5, null, 9007199254740992)`,
    );
    const fields = {
      id: t.int,
      at: t.timestamp.nullable(),
      big: t.bigint,
      hash: t.bytes.nullable(),
    };
    const events = store(db, table("events", fields, { key: ["id"] }));
    for (const id of [4, 5]) await events.updateWhere({ id }, { hash: Uint8Array.of(9 - id, 0) });
    for (const [orderBy, expected] of [
      [["at"], [2, 4, 1, 3, 5]],
      [["big"], [2, 5, 1, 3, 4]],
      [
        ["-big", "at", "hash"],
        [4, 1, 3, 2, 5],
      ],
      [["hash"], [5, 4, 1, 2, 3]],
    ]) {
      const options = { select: ["id"], orderBy };
      assert.deepEqual(ids(await collect(events.iterate({ ...options, batchSize: 1 }))), expected);
      const { prev } = await events.page({ ...options, offset: 4 });
      assert.deepEqual(
        ids((await events.page({ ...options, limit: 3, before: prev })).rows),
        expected.slice(1, 4),
      );
    }
  },
);

check("a store keeps, orders and links 64-bit keys exactly", async ({ db }) => {
  await execScript(
    db,
    `create table flakes (id bigint primary key, parent_id bigint);
     create table pairs (a bigint, b bigint, primary key (a, b))`,
  );
  const flakes = table("flakes", { id: t.bigint, parentId: t.bigint.nullable() }, { key: ["id"] });
  const pairs = table("pairs", { a: t.bigint, b: t.bigint }, { key: ["a", "b"] });
  const all = store(db, flakes);
  const [least, nine, odd, most] = [-(2n ** 63n), 9n, 2n ** 53n + 1n, 2n ** 63n - 1n];
  assert.deepEqual(await all.insert({ id: odd }), { id: odd, parentId: null });
  await all.insertMany([most, least, nine].map((id) => ({ id, parentId: odd })));
  await store(db, pairs).insert({ a: odd, b: most });
  assert.deepEqual(await all.update(nine, { parentId: most }), { id: nine, parentId: most });
  const related = {
    children: hasMany(flakes, "parentId"),
    paired: manyToMany(flakes, { through: pairs, from: "a", to: "b" }),
  };
  const { children, paired } = await all.get(odd, { with: related });
  assert.deepEqual([ids(children), ids(paired)], [[least, most], [most]]);
  assert.deepEqual(ids(await all.find({ orderBy: ["id"] })), [least, nine, odd, most]);
  for (const where of [{}, { id: ne(0n) }]) {
    const walked = all.iterate({ where, orderBy: ["parentId", "-id"], batchSize: 1 });
    assert.deepEqual(ids(await collect(walked)), [most, least, nine, odd]);
  }
});

check("relations load for more parents than a statement has parameters", async (context) => {
  const all = await openItems(context);
  await all.insertMany(
    Array.from({ length: 900 }, (_, id) => ({ id, parentId: id < 300 ? null : id % 300 })),
  );
  const rows = await all.find({
    limit: 300,
    with: {
      last: hasMany(items, "parentId", {
        orderBy: ["-id"],
        limit: 1,
        with: { parent: belongsTo(items, "parentId") },
      }),
    },
  });
  assert.deepEqual(
    rows.map(({ last }) => last.map(({ id, parent }) => [id, parent.id])),
    rows.map(({ id }) => [[id + 600, id]]),
  );
});
