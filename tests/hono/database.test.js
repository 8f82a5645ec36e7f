import assert from "node:assert/strict";
import { Hono } from "hono";
import { isDbError, scanIter, scanRow, sql, t } from "rowkit";
import { database, dbErrorHandler, streamRows, transaction } from "rowkit/hono";
import { failure } from "../contract/case.js";
import { stopPostgres } from "../support/postgres.js";
import { noPermissions } from "../support/runtime.js";
import { serve } from "../support/serve.js";
import { engines } from "../support/targets.js";
import { teardown, test } from "../support/test.js";
import { eventually, series, withLog } from "./fixtures.js";

const one = sql`select 1`.into(t.int);

/** An app that opens a database for each request. `state.closed` counts those that were closed. */
function perRequest(engine, options = { close: true }) {
  const state = { closed: 0, db: undefined };
  const open = async () => {
    const db = await engine.open();
    const close = db.close.bind(db);
    db.close = () => close().then(() => state.closed++);
    state.db = db;
    return db;
  };
  const app = new Hono()
    .use(database(open, options))
    .get("/one", async (c) => c.json(await scanRow(c.var.db, one)))
    .get("/empty", (c) => c.body(null, 204))
    .get("/in-transaction", transaction(), async (c) => c.json(await scanRow(c.var.db, one)))
    .get("/error", (c) => scanRow(c.var.db, sql`select 1 where false`))
    .get("/no-error", () => Promise.reject("text"))
    .get("/stream", (c) => streamRows(c, scanIter(c.var.db, series(20_000).into(t.int))))
    .onError(dbErrorHandler());
  return { app, state };
}

for (const engine of engines) {
  const on = (name, run, skip = engine.skip) => test(`${engine.name}: ${name}`, { skip }, run);

  on("a database made for a request is left open by default", async () => {
    const { app, state } = perRequest(engine, {});
    assert.equal(await (await app.request("/one")).json(), 1);
    assert.equal(await scanRow(state.db, one), 1);
    await state.db.close();
  });

  on("with close, it is closed after every kind of answer", async () => {
    const { app, state } = perRequest(engine);
    const requests = [
      ["/one", 200],
      ["/empty", 204],
      ["/in-transaction", 200],
      ["/error", 404],
      ["/nowhere", 404],
      ["/stream", 200, "HEAD"],
    ];
    for (const [i, [path, status, method]] of requests.entries()) {
      const response = await app.request(path, { method });
      assert.equal(response.status, status, path);
      await response.text();
      await eventually(() => state.closed === i + 1);
    }
    await withLog(() => Promise.allSettled([app.request("/no-error").then((r) => r.text())]));
    await eventually(() => state.closed === requests.length + 1);
    await assert.rejects(scanRow(state.db, one), (error) => isDbError(error, "misuse"));
  });

  on("with close, a streamed body can read until it ends or is cancelled", async () => {
    const { app, state } = perRequest(engine);
    assert.equal((await (await app.request("/stream")).json()).length, 20_000);
    await eventually(() => state.closed === 1);

    const reader = (await app.request("/stream")).body.getReader();
    await reader.read();
    assert.equal(state.closed, 1);
    await reader.cancel();
    await eventually(() => state.closed === 2);
  });

  on(
    "with close, a client that leaves before the answer leaves nothing open",
    async () => {
      const { app, state } = perRequest(engine);
      const leaving = new AbortController();
      app.get("/slow", async (c) => {
        const { signal } = c.req.raw;
        leaving.abort();
        await eventually(() => signal.aborted);
        return c.text("x".repeat(1e6));
      });
      await using server = serve(app);
      await assert.rejects(server.request("/slow", { signal: leaving.signal }));
      await eventually(() => state.closed === 1);
    },
    noPermissions,
  );
}

test("where there is an execution context, it is told to wait for the closing", async () => {
  const { app, state } = perRequest(engines[0]);
  const waits = [];
  const response = await app.request("/one", {}, {}, { waitUntil: (work) => waits.push(work) });
  await response.text();
  await Promise.all(waits);
  assert.deepEqual([waits.length, state.closed], [1, 1]);
});

test("database() refuses what is no database, a misspelt option, and closing a shared one", async () => {
  await using db = await engines[0].open();
  await failure(() => database(db, { close: true }), "misuse", /pass a function/);
  await failure(() => database(() => db, { closes: true }), "misuse", /closes/);
  await failure(() => database(Promise.resolve(db)), "misuse", /await/);
  await withLog(async (logged) => {
    const app = new Hono().use(database(() => undefined, { close: true }));
    assert.equal((await app.onError(dbErrorHandler()).request("/")).status, 500);
    await failure(Promise.reject(logged[0]), "misuse", /not undefined/);
  });
});

teardown("Postgres", stopPostgres);
