import assert from "node:assert/strict";
import { batch, exec, expectRows, scanRow, sql, t, withTx } from "rowkit";
import { gt, hasMany } from "rowkit/table";
import { contract, failure } from "./case.js";
import { codes, lines, openShop } from "./shop.js";

const { cases, check } = contract();

export { cases };

const LONG_AGO = new Date("2020-01-01T00:00:00Z");

check("each write of a store gives in a batch what it gives by itself", async (context) => {
  const { all, mine } = await openShop(context);
  await mine.insertMany(["a", "b", "c"].map((code) => ({ code, updatedAt: LONG_AGO })));
  const later = mine.forBatch;
  const calls = [
    later.insert({ code: "d" }),
    later.update(1, { total: sql`total + 5` }),
    sql`select count(*) from orders`.into(t.int),
    later.update(1, {}),
    later.delete(2),
    later.updateWhere(sql`true`, { note: "live" }),
    later.updateWhere(sql`true`, {}),
    later.restore(2),
    later.deleteWhere({ code: "c" }, { permanently: true }),
    later.save({ id: 2, code: "B" }),
    later.upsert({ code: "d", total: 7 }, { on: ["code"] }),
    later.insertMany([]),
    later.insertMany([{ code: "e" }, { code: "f" }]),
    later.upsertMany([{ code: "e", total: 1 }], { on: ["code"], returning: ["code", "total"] }),
  ];
  assert.equal(await all.count(), 3, "nothing runs before the batch");
  const [inserted, updated, count, same, deleted, patched, matched, restored, ...rest] =
    await batch(context.db, calls);
  const [removed, saved, upserted, ...bulk] = rest;
  assert.deepEqual([inserted.id, inserted.shop, inserted.createdAt > LONG_AGO], [4, 1, true]);
  assert.deepEqual([updated.total, updated.updatedAt > LONG_AGO], [5, true]);
  assert.deepEqual(same, updated);
  assert.ok(deleted.deletedAt instanceof Date);
  assert.deepEqual([count, patched, matched, restored.deletedAt, removed], [[4], 3, 3, null, 1]);
  assert.deepEqual([saved, upserted], [await all.get(2), await all.get(4)]);
  assert.deepEqual(bulk, [0, 2, [{ code: "e", total: 1 }]]);
  assert.deepEqual(codes(await all.find({ orderBy: ["id"] })), ["a", "B", "d", "e", "f"]);
  assert.deepEqual(await batch(context.db, [later.insertMany([], { returning: true })]), [[]]);
});

check(
  "each read of a store sees the batch's earlier writes, and not its later ones",
  async (context) => {
    const { mine, theirs, myLines } = await openShop(context);
    await theirs.insert({ code: "theirs" });
    await mine.insertMany([{ code: "a" }, { code: "b" }, { code: "gone" }]);
    const relations = { lines: hasMany(lines, "orderId") };
    const { next } = await mine.page({ limit: 1 });
    const reads = (from) => [
      from.get(2),
      from.get(2, { select: ["code"], with: relations }),
      from.find({ orderBy: ["-code"], with: relations }),
      from.findOne({ where: { code: "theirs" } }),
      from.count(),
      from.exists({ where: { code: "gone" } }),
      from.page({ limit: 1, after: next, with: relations }),
      from.numberedPage({ limit: 1, page: 2, with: relations }),
      from.load([{ id: 2 }, { id: 3 }], relations),
      from.load([], relations),
    ];
    const results = await batch(context.db, [
      mine.forBatch.delete(4),
      myLines.forBatch.insertMany([
        { orderId: 2, item: "pen" },
        { orderId: 2, item: "ink" },
      ]),
      ...reads(mine.forBatch),
      mine.forBatch.insert({ code: "later" }),
    ]);
    await mine.delete(results.at(-1).id);
    assert.deepEqual(results.slice(2, -1), await Promise.all(reads(mine)));
    assert.deepEqual([results[3].lines.length, codes(results[4]), results[6]], [2, ["b", "a"], 2]);

    const later = mine.forBatch;
    const found = (count) => expectRows(later.find({ with: relations }), count);
    const [rows] = await batch(context.db, [
      found(2),
      expectRows(later.findOne({ with: relations }), 1),
    ]);
    assert.equal(rows.length, 2);
    for (const [call, kind] of [
      [found(1), "too_many_rows"],
      [found(3), "not_found"],
      [expectRows(later.findOne({ where: { code: "theirs" } }), 1), "not_found"],
      [later.get(1), "not_found"],
      [later.get(4, { with: relations }), "not_found"],
    ]) {
      const error = await failure(batch(context.db, [later.update(2, { total: 1 }), call]), kind);
      assert.equal(error.index, 1);
    }
    assert.equal((await mine.get(2)).total, 0);
    await failure(() => expectRows(later.count(), 1), "misuse", /can't count/);
  },
);

check("a call that finds no row in its scope undoes the batch", async (context) => {
  const { all, mine, theirs } = await openShop(context);
  await theirs.insert({ code: "theirs" });
  await mine.insertMany([{ code: "live" }, { code: "gone", deletedAt: LONG_AGO }]);
  const before = await all.find({ withDeleted: true, orderBy: ["id"] });
  const later = mine.forBatch;
  const failing = [
    [later.update(1, { total: 1 }), "not_found"],
    [later.update(1, {}), "not_found"],
    [later.update(3, { total: 1 }), "not_found"],
    [later.delete(1), "not_found"],
    [later.restore(2), "not_found"],
    [later.save({ id: 1, code: "x" }), "not_found"],
    [later.upsert({ code: "theirs" }, { on: ["code"] }), "unique"],
    [later.upsertMany([{ code: "x" }, { code: "theirs" }], { on: ["code"] }), "unique"],
  ];
  for (const [call, kind] of failing) {
    const first = later.insertMany([{ code: "new" }, { code: "newer", note: "n" }]);
    const error = await failure(
      batch(context.db, [first, later.update(2, { total: 9 }), call]),
      kind,
      /^orders /,
    );
    assert.deepEqual([error.index, error.table], [2, "orders"]);
  }
  assert.deepEqual(await all.find({ withDeleted: true, orderBy: ["id"] }), before);
});

check("expectRows around a store's call gives optimistic locking", async (context) => {
  const { db } = context;
  const { mine } = await openShop(context);
  await mine.insertMany([{ code: "a" }, { code: "b" }]);
  const later = mine.forBatch;
  const edit = (patch) => expectRows(later.updateWhere({ id: 1, total: 0 }, patch), 1);
  assert.deepEqual(await batch(db, [edit({}), edit({ total: 1 })]), [1, 1]);
  for (const patch of [{}, { total: 2 }]) {
    await failure(batch(db, [later.delete(2), edit(patch)]), "not_found");
  }
  await failure(batch(db, [expectRows(later.deleteWhere({ id: gt(0) }), 1)]), "too_many_rows");
  assert.equal(await mine.count(), 2);
  await failure(() => expectRows(later.insertMany([]), 0), "misuse", /can't count/);
  await failure(() => expectRows(later.delete(1), 0), "misuse", /expects 1/);
});

check("children get the key of a parent that the same batch inserts", async (context) => {
  const { mine, myLines } = await openShop(context);
  await mine.insert({ code: "earlier" });
  const newest = sql.dialect({
    sqlite: sql`(select max(id) from orders)`,
    postgres: sql`currval(pg_get_serial_sequence('orders', 'id'))`,
  });
  const byCode = sql`(select id from orders where code = ${"b"})`;
  for (const [code, orderId] of [
    ["a", newest],
    ["b", byCode],
  ]) {
    const children = Array.from({ length: 120 }, (_, i) => ({ orderId, item: `item ${i}` }));
    const [order, , count] = await batch(context.db, [
      mine.forBatch.insert({ code }),
      myLines.forBatch.insert({ orderId, item: "first" }),
      myLines.forBatch.insertMany(children),
    ]);
    assert.deepEqual([count, await myLines.count({ where: { orderId: order.id } })], [120, 121]);
  }
});

check("a store's own call runs at once, and a batch refuses it", async (context) => {
  const { db, target } = context;
  const { mine } = await openShop(context);
  const started = mine.insert({ code: "a" });
  const error = await failure(batch(db, [sql`select 1`, started]), "misuse", /forBatch/);
  assert.equal(error.index, 1);
  await started;
  assert.equal(await mine.count(), 1);
  await failure(() => mine.forBatch.insert({ cod: "b" }), "misuse", /"cod"/);
  const { signal } = new AbortController();
  await failure(() => mine.forBatch.delete(1, { signal }), "misuse", /give that to batch/);
  await failure(exec(db, mine.forBatch.delete(1)), "misuse");
  const calls = [mine.forBatch.update(1, { total: 1 }), mine.forBatch.insert({ code: "a" })];
  assert.equal(
    (await failure(batch(db, calls), "unique")).index,
    target.lacks.failedIndex ? undefined : 1,
  );
});

check(
  "a call runs in the transaction of its batch",
  { needs: ["transactions"] },
  async (context) => {
    const { mine } = await openShop(context);
    const abandoned = withTx(context.db, async (tx) => {
      await batch(tx, [mine.forBatch.insertMany([{ code: "a" }, { code: "b" }])]);
      assert.equal(await scanRow(tx, sql`select count(*) from orders`.into(t.int)), 2);
      await batch(tx, [mine.forBatch.delete(9)]);
    });
    await failure(abandoned, "not_found");
    assert.equal(await mine.count(), 0);
  },
);

check("a row that was read, relations and all, can be written back", async (context) => {
  const { mine, myLines } = await openShop(context);
  await mine.insert({ code: "a", buyer: "Ann", createdAt: LONG_AGO, updatedAt: LONG_AGO });
  await myLines.insert({ orderId: 1, item: "pen" });
  const read = await mine.get(1, { with: { lines: hasMany(lines, "orderId") } });
  assert.equal((await mine.save(read)).code, "a");
  assert.equal((await mine.save({ ...read, total: 1 })).total, 1);
  assert.equal(await mine.upsertMany([{ ...read, total: 2 }]), 1);
  const updated = await mine.update(read.id, { ...read, total: 3 });
  assert.deepEqual(
    [updated.total, updated.createdAt, updated.updatedAt > LONG_AGO],
    [3, LONG_AGO, true],
  );
  const [line] = read.lines;
  assert.equal((await myLines.update(line, { ...line, amount: 4 })).amount, 4);

  await failure(mine.update(1, { ...read, id: 2 }), "misuse");
  await failure(mine.update(1, { ...read, buyer: "Bob" }), "not_found", /buyer .*createOnly/);
  await failure(mine.update(1, { buyer: "Ann" }), "misuse", /createOnly/);
  await failure(mine.save({ ...read, totl: 1 }), "misuse", /"totl"/);
  await failure(mine.insert({ code: "b", lines: [line] }), "misuse", /"lines"/);
  await failure(mine.update(1, { lines: [] }), "misuse", /"lines"/);
  assert.deepEqual(await mine.get(1), updated);
});
