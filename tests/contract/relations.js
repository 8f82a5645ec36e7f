import assert from "node:assert/strict";
import fc from "fast-check";
import { batch, execScript, sql, t, withTx } from "rowkit";
import { belongsTo, count, hasMany, or, store, table } from "rowkit/table";
import { contract } from "./case.js";
import { SAMPLES } from "./column-samples.js";
import { COUNTED, inOneStatement, readsInSteps, statements } from "./counted.js";

const { cases, check } = contract();

export { cases };

const ids = (rows) => rows.map(({ id }) => id);
const upTo = (length) => Array.from({ length }, (_, i) => i);
const named = (items, value) =>
  Object.fromEntries(items.map((item, i) => [`c${i}`, value(item, i)]));

check(
  "every type is as exact in a relation and a computed field as in a row",
  async ({ db, by, target }) => {
    const samples = Object.values(SAMPLES).filter(
      ([, , , , how = {}]) => !how.needs?.some((need) => target.lacks[need]),
    );
    const definitions = samples.map(([, sqlite, postgres], i) => `c${i} ${by(sqlite, postgres)}`);
    await execScript(db, `create table x (id integer primary key, ${definitions})`);
    const x = table("x", { id: t.int, ...named(samples, ([type]) => type) }, { key: ["id"] });
    const record = fc.record(named(samples, ([, , , values]) => values));
    const rows = fc.sample(record, { seed: 16, numRuns: 8 }).map((it, id) => ({ id, ...it }));
    for (const row of rows) await store(db, x).insert(row);
    const comparable = (row) =>
      samples.map((_, i) => row[`c${i}`]?.epochNanoseconds ?? row[`c${i}`]);
    const copies = Object.fromEntries(samples.map((_, i) => [`copy${i}`, x.c[`c${i}`]]));
    const inner = belongsTo(x, "id", { select: ["id"], with: copies });
    // Bun.SQL reads a statement's result in another way from its second run on.
    for (const _ of upTo(2)) {
      const found = await store(db, x).find({
        orderBy: ["id"],
        with: { same: hasMany(x, "id", { limit: 1, with: { inner } }) },
      });
      const copied = found.map(({ same }) => named(samples, (_, i) => same[0].inner[`copy${i}`]));
      for (const each of [found, found.map(({ same }) => same[0]), copied]) {
        assert.equal(each.length, rows.length);
        for (const [at, row] of rows.entries()) {
          assert.deepEqual(comparable(each[at]), comparable(row));
        }
      }
    }
  },
);

const nodes = table(
  "nodes",
  { id: t.bigint, up: t.bigint.nullable(), note: t.text },
  { key: ["id"] },
);
const FIRST = 2n ** 62n;

/** A chain of nodes, each the child of the one before, whose keys a double can't tell apart. */
async function chain(db, length) {
  await execScript(db, "create table nodes (id bigint primary key, up bigint, note text)");
  const rows = upTo(length).map((i) => ({
    id: FIRST + BigInt(i),
    up: i ? FIRST + BigInt(i - 1) : null,
    note: `${i}`,
  }));
  await store(db, nodes).insertMany(rows);
  return rows;
}

check(
  "many relations, side by side or nested, are one statement",
  COUNTED,
  async ({ db, target }) => {
    const rows = await chain(db, 14);
    const wide = named(upTo(30), () => belongsTo(nodes, "up"));
    const get = (id, relations) =>
      inOneStatement(target, () => store(db, nodes).get(id, { with: relations }));
    assert.deepEqual(await get(rows[2].id, wide), {
      ...rows[2],
      ...named(upTo(30), () => rows[1]),
    });
    let [deep, expected] = [{}, rows[12]];
    for (const row of rows.slice(0, 12).reverse()) {
      deep = { below: hasMany(nodes, "up", { with: deep }) };
      expected = { ...row, below: [expected] };
    }
    assert.deepEqual(await get(FIRST, deep), expected);
  },
);

check("every read works in a batch, and sees the writes before it", COUNTED, async ({ db }) => {
  const [first, second] = await chain(db, 2);
  const { forBatch } = store(db, nodes);
  const more = { below: hasMany(nodes, "up", { pluck: "note" }), n: count(hasMany(nodes, "up")) };
  const options = { with: more, limit: 1 };
  const [[, ...answers], sent] = await statements(() =>
    batch(db, [
      forBatch.insert({ id: FIRST + 5n, up: FIRST, note: "new" }),
      forBatch.get(FIRST, { with: more }),
      forBatch.find(options),
      forBatch.findOne({ with: more }),
      forBatch.numberedPage(options),
      forBatch.load(first, more),
      forBatch.load([], more),
      forBatch.count({ where: { up: second.up } }),
      forBatch.exists({ where: { note: "new" } }),
      forBatch.page(options),
    ]),
  );
  const row = { ...first, below: ["1", "new"], n: 2 };
  const numbered = { rows: [row], total: 3, page: 1, pages: 3 };
  assert.deepEqual([answers.pop().rows, sent], [[row], 1]);
  assert.deepEqual(answers, [row, [row], row, numbered, row, [], 2, true]);
});

check("a relation's rows may together be larger than any one value", async ({ db }) => {
  await chain(db, 1);
  const note = "x".repeat(800_000);
  for (const id of [1n, 2n, 3n]) await store(db, nodes).insert({ id, up: FIRST, note });
  const { below } = await store(db, nodes).get(FIRST, { with: { below: hasMany(nodes, "up") } });
  assert.deepEqual(
    below.map((it) => it.note === note),
    [true, true, true],
  );
});

check(
  "a read is split where its queries fit Cloudflare's limits only one by one",
  COUNTED,
  async ({ db, target }) => {
    const isSplit = /^(D1|Durable Object)$/.test(target.name) || readsInSteps(target);
    const rows = await chain(db, 3);
    const where = or(...upTo(60).map((i) => sql`note = ${`${i}`}`));
    const below = hasMany(nodes, "up", { where });
    assert.deepEqual(
      await statements(() => store(db, nodes).numberedPage({ where, limit: 1, with: { below } })),
      [{ rows: [{ ...rows[0], below: [rows[1]] }], total: 3, page: 1, pages: 3 }, isSplit ? 3 : 1],
    );

    const deep = or(...upTo(80).map((i) => sql.unsafe(`note = '${i}'`)));
    const counted = (on) => store(on, nodes).numberedPage({ where: deep, limit: 1 });
    assert.equal((await counted(db)).total, 3);
    if (!target.lacks.transactions) assert.equal((await withTx(db, counted)).total, 3);

    const columns = named(upTo(99), () => t.int);
    const definitions = Object.keys(columns).map((name) => `${name} int default 7`);
    await execScript(
      db,
      `create table wide (id int, ${definitions}); insert into wide (id) values (7)`,
    );
    const wide = table("wide", { id: t.int, ...columns }, { key: ["id"] });
    const [found, sent] = await statements(() =>
      store(db, wide).find({ with: { same: hasMany(wide, "c98") } }),
    );
    assert.deepEqual([ids(found), found[0].same[0].c98, sent > 1], [[7], 7, isSplit]);
  },
);
