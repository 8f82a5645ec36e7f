import assert from "node:assert/strict";
import { batch, exec, expectRows, fromD1, sql } from "rowkit";
import { createArticles, oneTripReads } from "../contract/article-list.js";
import { contract, failure } from "../contract/case.js";
import { checkout, openShop, storesOn } from "../contract/shop.js";

const { cases, check } = contract();

export { cases };

/** A database on the binding, and a function that counts the requests that some work makes. */
function counting(binding) {
  let requests = 0;
  const sent = (send) => {
    requests++;
    return send();
  };
  const statement = (inner) => ({
    inner,
    bind: (...args) => statement(inner.bind(...args)),
    all: () => sent(() => inner.all()),
    raw: (options) => sent(() => inner.raw(options)),
  });
  const db = fromD1({
    prepare: (text) => statement(binding.prepare(text)),
    batch: (statements) => sent(() => binding.batch(statements.map(({ inner }) => inner))),
  });
  const count = async (work) => {
    requests = 0;
    await work();
    return requests;
  };
  return { db, count };
}

check("store calls, expectRows and a bulk write are one request each", async (context) => {
  const { mine } = await openShop(context);
  await mine.insert({ code: "first" });
  const { db, count } = counting(context.target.client);
  const wipe = expectRows(sql`delete from lines`, 99);
  const many = Array.from({ length: 5000 }, (_, i) => ({ code: `code ${i}` }));
  for (const work of [
    () => batch(db, checkout(db, "a")),
    () => failure(batch(db, [...checkout(db, "b"), wipe]), "not_found"),
    () => failure(exec(db, wipe), "not_found"),
    () => storesOn(db).mine.upsertMany(many, { on: ["code"], returning: ["id"] }),
  ]) {
    assert.equal(await count(work), 1);
  }
  assert.equal(await mine.count(), 5003);
  await failure(batch(db, [mine.forBatch.delete(1)]), "misuse", /another database/);
});

check("nested relations and a page with its total are one request each", async (context) => {
  await createArticles(context.db);
  const { db, count } = counting(context.target.client);
  for (const read of oneTripReads) assert.equal(await count(() => read(db)), 1, read.name);
});
