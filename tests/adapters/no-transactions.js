import assert from "node:assert/strict";
import { Hono } from "hono";
import { begin, withTx } from "rowkit";
import { database, transaction } from "rowkit/hono";
import { failure } from "../contract/case.js";

/** Asserts that each way to begin a transaction is `unsupported`, and names `batch`. */
export async function assertNoTransactions(db) {
  await failure(
    withTx(db, () => assert.fail("the callback ran")),
    "unsupported",
    /batch/,
  );
  await failure(begin(db), "unsupported", /batch/);
  const app = new Hono().use(database(db), transaction()).get("/", (c) => c.text("ran"));
  app.onError((error, c) => c.text(`${error.kind}: ${error.message}`));
  assert.match(await (await app.request("/")).text(), /^unsupported: .*batch/);
}
