import assert from "node:assert/strict";
import fc from "fast-check";
import { exec, execScript, sql, t } from "rowkit";
import { store, table } from "rowkit/table";
import { contract, failure } from "./case.js";
import { codes, openShop } from "./shop.js";

const { cases, check } = contract();

export { cases };

const LONG_AGO = new Date("2020-01-01T00:00:00Z");
const on = ["code"];

const stock = table(
  "stock",
  { id: t.int, name: t.text, amount: t.int.nullable(), seen: t.text.nullable() },
  { key: ["id"], defaults: { name: sql`'none'` }, updateOnly: ["seen"] },
);

async function openStock({ db }) {
  await execScript(
    db,
    "create table stock (id integer primary key, name text not null default 'none', amount int, seen text)",
  );
  return store(db, stock);
}

check("upsertMany changes only what each row gives, and restores deleted rows", async (context) => {
  const { all, mine } = await openShop(context);
  const old = { total: 1, note: "kept", buyer: "Ann", createdAt: LONG_AGO, updatedAt: LONG_AGO };
  await mine.insertMany([
    { ...old, code: "a", deletedAt: null },
    { ...old, code: "b", deletedAt: LONG_AGO },
  ]);
  const given = [
    { code: "c", buyer: "Cy" },
    { code: "b", note: null },
    { code: "a", total: 2, buyer: "Bob" },
  ];
  const rows = await mine.upsertMany(given, { on, returning: true });
  assert.deepEqual(
    rows.map((row) => [
      row.code,
      row.shop,
      row.total,
      row.note,
      row.buyer,
      row.createdAt > LONG_AGO,
    ]),
    [
      ["c", 1, 0, null, "Cy", true],
      ["b", 1, 1, null, "Ann", false],
      ["a", 1, 2, "kept", "Ann", false],
    ],
  );
  assert.ok(rows.every(({ updatedAt }) => updatedAt > LONG_AGO));
  assert.deepEqual(await all.find({ orderBy: ["-code"] }), rows);
  const some = [
    { code: "a", total: 8, note: "no" },
    { code: "b", total: 9, note: "no" },
  ];
  assert.deepEqual(
    await mine.upsertMany(some, { on, update: ["total"], returning: ["total", "note"] }),
    [
      { total: 8, note: "kept" },
      { total: 9, note: null },
    ],
  );
});

check("upsertMany is all or nothing, and stays in its scope", async (context) => {
  const { all, mine, theirs } = await openShop(context);
  await theirs.insert({ code: "theirs" });
  await mine.insertMany([{ code: "a" }, { code: "b" }]);
  const before = await all.find({ orderBy: ["id"] });
  const good = { id: 2, code: "a", total: 5 };
  const taken = await failure(
    mine.upsertMany([{ code: "new" }, { code: "theirs" }], { on }),
    "unique",
  );
  assert.equal(taken.index, undefined);
  await failure(mine.upsertMany([good, { id: 1, code: "theirs" }]), "not_found");
  await failure(mine.upsertMany([good, { id: 99, code: "chosen" }]), "not_found");
  await failure(mine.upsertMany([good, { id: 3, code: "b", total: -1 }]), "check");
  assert.equal(
    (await failure(mine.upsertMany([good, { code: "x", shop: 2 }]), "invalid_input")).index,
    1,
  );
  await failure(mine.upsertMany([], { update: ["buyer"] }), "misuse", /buyer/);
  await failure(mine.upsertMany([], { update: ["note"], ignoreConflicts: true }), "misuse");
  await failure(mine.upsertMany([], { returning: ["nope"] }), "misuse", /nope/);
  assert.deepEqual(await all.find({ orderBy: ["id"] }), before);

  const rows = await mine.upsertMany([good, { code: "new" }, { id: 3, code: "B" }, good], {
    returning: true,
  });
  assert.deepEqual(codes(rows), ["a", "new", "B", "a"]);
  assert.equal(
    await all.upsertMany([
      { id: 50, shop: 3, code: "y" },
      { id: 1, shop: 2, code: "z" },
    ]),
    2,
  );
});

check("ignoreConflicts skips rows, and counts or returns only the others", async (context) => {
  const { all, mine, theirs, myLines } = await openShop(context);
  const first = await theirs.insert({ code: "a" });
  const given = ["b", "a", "c", "b"].map((code, total) => ({ code, total }));
  const ignoreConflicts = true;
  assert.deepEqual(
    await mine.insertMany(given, { ignoreConflicts, returning: ["code", "total"] }),
    [given[0], given[2]],
  );
  assert.equal(await mine.insertMany([...given, { code: "d" }], { ignoreConflicts }), 1);
  assert.equal(await mine.upsertMany([...given, { code: "e" }], { on, ignoreConflicts }), 1);
  await failure(
    mine.insertMany([{ code: "f" }, { code: "g", total: -1 }], { ignoreConflicts }),
    "check",
  );
  await failure(mine.upsertMany([{ code: "f" }, { code: "a" }], { ignoreConflicts }), "unique");
  assert.deepEqual([await all.count(), await all.get(1)], [5, first]);
  const line = { orderId: 1, item: "pen" };
  assert.equal(await myLines.upsertMany([line, line], { ignoreConflicts }), 1);
  assert.equal(
    await myLines.upsertMany([
      { ...line, amount: 2 },
      { ...line, amount: 3 },
    ]),
    2,
  );
  assert.equal((await myLines.get(line)).amount, 3);
});

check("a bulk write has the outcome of writing its rows one after another", async (context) => {
  const all = await openStock(context);
  const row = fc.record(
    {
      id: fc.integer({ min: 1, max: 90 }),
      name: fc.constantFrom("a", "b", "é"),
      amount: fc.constantFrom(null, 1, 2),
      seen: fc.constantFrom(null, "x"),
    },
    { requiredKeys: ["id"], noNullPrototype: true },
  );
  const fresh = ({ seen: _, ...given }) => ({ name: "none", amount: null, ...given, seen: null });
  const byId = (model) => [...model.values()].sort((a, b) => a.id - b.id);
  // Past 100 changes of fields, rows are regrouped.
  for (const numRuns of [25, 140]) {
    const rows = fc.sample(row, { seed: numRuns, numRuns });
    const model = new Map();
    const expected = rows.map((given) => {
      const old = model.get(given.id);
      return model.set(given.id, old ? { ...old, ...given } : fresh(given)).get(given.id);
    });
    assert.deepEqual(await all.upsertMany(rows, { returning: true }), expected);
    assert.deepEqual(await all.find({ orderBy: ["id"] }), byId(model));
    await exec(context.db, sql`delete from stock`);

    const firsts = new Map(rows.toReversed().map((given) => [given.id, fresh(given)]));
    const insertable = rows.map(({ seen: _, ...given }) => given);
    assert.equal(await all.insertMany(insertable, { ignoreConflicts: true }), firsts.size);
    assert.deepEqual(await all.find({ orderBy: ["id"] }), byId(firsts));
    await exec(context.db, sql`delete from stock`);
  }
});

check(
  "upsertMany takes 100,000 rows, and returns them in order",
  { needs: ["sizes"] },
  async (context) => {
    const all = await openStock(context);
    const rows = Array.from({ length: 100_000 }, (_, id) =>
      id % 4 ? { id, amount: id } : { id, name: "given" },
    );
    await all.insertMany(rows.slice(0, 2000).map(({ id }) => ({ id, amount: -1 })));
    const stored = await all.upsertMany(rows, { returning: ["amount"] });
    const expected = (id) => rows[id].amount ?? (id < 2000 ? -1 : null);
    assert.equal(stored.length, 100_000);
    assert.equal(
      stored.findIndex(({ amount }, id) => amount !== expected(id)),
      -1,
    );
    assert.equal(await all.count({ where: { name: "given" } }), 25_000);
  },
);
