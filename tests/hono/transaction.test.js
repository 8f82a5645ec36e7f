import assert from "node:assert/strict";
import { Hono } from "hono";
import { setCookie } from "hono/cookie";
import { HTTPException } from "hono/http-exception";
import { afterCommit, exec, fromD1, scanIter, scanRow, sql, t, withTx } from "rowkit";
import { dbErrorHandler, streamRows, transaction } from "rowkit/hono";
import { failure, sleep } from "../contract/case.js";
import { stopPostgres } from "../support/postgres.js";
import { teardown, test } from "../support/test.js";
import { addNote, appOn, noteIds, onEngines, series, withLog } from "./fixtures.js";

const post = (app, path = "/") => app.request(path, { method: "POST" });

onEngines("a transaction commits below status 400, and only there", async ({ app, db }) => {
  app.post("/:status", transaction(), async (c) => {
    const status = Number(c.req.param("status"));
    await addNote(c.var.db, status);
    return c.body(null, status);
  });
  for (const status of [200, 204, 303, 399, 400, 404, 500]) {
    assert.equal((await post(app, `/${status}`)).status, status);
  }
  assert.deepEqual(await noteIds(db), [200, 204, 303, 399]);
});

onEngines("a handler that throws is rolled back, whatever is answered", async ({ app, db }) => {
  const thrown = { error: new Error("no"), redirect: new HTTPException(302), text: "no Error" };
  app.post("/:what", transaction(), async (c) => {
    await addNote(c.var.db, 1);
    throw thrown[c.req.param("what")];
  });
  assert.equal((await post(app, "/error")).status, 500);
  assert.equal((await post(app, "/redirect")).status, 302);
  await Promise.allSettled([post(app, "/text")]);
  app.onError((_, c) => c.text("all is well"));
  assert.equal((await post(app, "/error")).status, 200);
  assert.deepEqual(await noteIds(db), []);
});

onEngines("a handler that forgets to answer is rolled back", async ({ app, db }) => {
  app.post("/", transaction(), async (c) => void (await addNote(c.var.db, 1)));
  assert.equal((await post(app)).status, 500);
  assert.deepEqual(await noteIds(db), []);
});

onEngines("a failed COMMIT replaces the answer, with its headers", async ({ app, db }) => {
  await exec(
    db,
    sql`create table pins (note integer references notes deferrable initially deferred)`,
  );
  let hasCommitted = false;
  app.use((c, next) => {
    c.header("x-request-id", "7");
    return next();
  });
  app.post("/", transaction(), async (c) => {
    await exec(c.var.db, sql`insert into pins values (1)`);
    afterCommit(c.var.db, () => {
      hasCommitted = true;
    });
    setCookie(c, "session", "secret");
    return c.json({ ok: true }, 201, { location: "/pins/1" });
  });
  const response = await post(app);
  assert.equal(response.status, 409);
  assert.equal((await response.json()).kind, "foreign_key");
  assert.deepEqual(Object.fromEntries(response.headers), {
    "content-type": "application/problem+json",
    "x-request-id": "7",
  });
  assert.equal(hasCommitted, false);
  assert.equal(await scanRow(db, sql`select count(*) from pins`.into(t.int)), 0);
});

onEngines("a swallowed failure is no success, unless a savepoint held it", async (given) => {
  const { app, db, logged } = given;
  app.post("/:how", transaction(), async (c) => {
    await addNote(c.var.db, 1);
    const again = (tx) => addNote(tx, 1);
    const attempt = c.req.param("how") === "bare" ? again(c.var.db) : withTx(c.var.db, again);
    await attempt.catch(() => {});
    return c.text("saved");
  });
  assert.equal((await post(app, "/bare")).status, 500);
  assert.equal(logged[0].kind, "rolled_back");
  assert.deepEqual(await noteIds(db), []);
  assert.equal((await post(app, "/nested")).status, 200);
  assert.deepEqual(await noteIds(db), [1]);
});

onEngines("requests at once each have a transaction of their own", async ({ app, db }) => {
  app.post("/:id", transaction(), async (c) => {
    const id = Number(c.req.param("id"));
    await addNote(c.var.db, id);
    await sleep(1);
    return c.body(null, id % 2 ? 201 : 422);
  });
  await Promise.all(Array.from({ length: 10 }, (_, id) => post(app, `/${id}`)));
  assert.deepEqual(await noteIds(db), [1, 3, 5, 7, 9]);
});

onEngines("transaction() twice on a route commits or rolls back as one", async ({ app, db }) => {
  app.use(transaction());
  app.post("/:status", transaction(), async (c) => {
    await addNote(c.var.db, Number(c.req.param("status")));
    return c.body(null, Number(c.req.param("status")));
  });
  await post(app, "/201");
  await post(app, "/400");
  assert.deepEqual(await noteIds(db), [201]);
});

onEngines("readOnly and isolation reach the transaction", async ({ app, db, logged }) => {
  app.post("/", transaction({ readOnly: true }), async (c) => c.json(await addNote(c.var.db, 1)));
  assert.equal((await post(app)).status, 500);
  assert.equal(logged[0].kind, "read_only");
  if (db.dialect === "sqlite") return;
  app = appOn(db).get("/", transaction({ isolation: "serializable" }), async (c) =>
    c.text(await scanRow(c.var.db, sql`show transaction_isolation`.into(t.text))),
  );
  assert.equal(await (await app.request("/")).text(), "serializable");
});

onEngines(
  "rows that would be read after the transaction are refused at any size",
  async (given) => {
    const { app, logged } = given;
    app.use(transaction());
    app.get("/cursor", (c) => streamRows(c, scanIter(c.var.db, series(1))));
    app.get("/array", (c) => streamRows(c, [1, 2]));
    assert.equal((await app.request("/cursor")).status, 500);
    await failure(Promise.reject(logged.pop()), "misuse", /take transaction\(\) off/);
    assert.deepEqual(await (await app.request("/array")).json(), [1, 2]);
  },
);

onEngines("transaction, left uncalled, says so", async ({ app, logged }) => {
  app.post("/", transaction, () => assert.fail("the handler ran"));
  assert.equal((await post(app)).status, 500);
  await failure(Promise.reject(logged.pop()), "misuse", /write transaction\(\)/);
});

test("transaction() names what it lacks: a database, or a driver that has transactions", () =>
  withLog(async (logged) => {
    const route = (app) => app.post("/", transaction(), () => assert.fail("the handler ran"));
    assert.equal((await post(route(new Hono().onError(dbErrorHandler())))).status, 500);
    await failure(Promise.reject(logged.pop()), "misuse", /database\(db\)/);
    const d1 = fromD1({ prepare: assert.fail, batch: assert.fail });
    assert.equal((await post(route(appOn(d1)))).status, 500);
    await failure(Promise.reject(logged.pop()), "unsupported", /batch/);
  }));

test("transaction() refuses retry, which Hono could not honour", () =>
  failure(() => transaction({ retry: 3 }), "misuse", /retry/));

teardown("Postgres", stopPostgres);
