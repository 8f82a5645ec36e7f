import assert from "node:assert/strict";
import { Hono } from "hono";
import { basicAuth } from "hono/basic-auth";
import { HTTPException } from "hono/http-exception";
import { DbError, exec, scanRow, sql } from "rowkit";
import { dbErrorHandler } from "rowkit/hono";
import { stopPostgres } from "../support/postgres.js";
import { teardown, test } from "../support/test.js";
import { onEngines, withLog } from "./fixtures.js";

const throwing = (error) =>
  new Hono()
    .get("/", () => Promise.reject(error))
    .onError(dbErrorHandler())
    .request("/");

const STATUSES = {
  400: ["invalid_input"],
  403: ["forbidden"],
  404: ["not_found"],
  409: ["unique", "foreign_key"],
  422: ["not_null", "check"],
  500: ["too_many_rows", "decode", "aborted", "commit_unknown", "syntax", "limit", "misuse"],
  503: ["busy", "conflict", "timeout", "connection"],
};

test("each kind has its status, and only the server's own faults are logged", async () => {
  for (const [status, kinds] of Object.entries(STATUSES)) {
    for (const kind of kinds) {
      await withLog(async (logged) => {
        const error = new DbError(kind, "secret", { sql: "select secret", table: "secret" });
        const response = await throwing(error);
        assert.equal(response.status, Number(status));
        assert.equal(response.headers.get("content-type"), "application/problem+json");
        const problem = await response.json();
        assert.deepEqual([problem.status, problem.kind], [Number(status), kind]);
        assert.doesNotMatch(JSON.stringify(problem), /secret/);
        assert.deepEqual(logged, status >= 500 ? [error] : []);
      });
    }
  }
});

onEngines("an engine's failure shows the client no SQL, name or value", async ({ app, db }) => {
  await exec(
    db,
    sql`create table secrets (secret text not null unique check (secret <> 'secret 2'),
      secret_note integer references notes)`,
  );
  const insert = (secret, note = null) => sql`insert into secrets values (${secret}, ${note})`;
  await exec(db, insert("secret 1"));
  const queries = [
    [409, insert("secret 1")],
    [409, insert("secret 3", 9)],
    [422, insert(null)],
    [422, insert("secret 2")],
    [400, insert("secret\0")],
    [404, sql`select * from secrets where secret = ${"secret 4"}`],
    [500, sql`select secret_typo from secrets`],
  ];
  app.get("/:i", (c) => scanRow(c.var.db, queries[c.req.param("i")][1]));
  for (const [i, [status]] of queries.entries()) {
    const response = await app.request(`/${i}`);
    assert.equal(response.status, status);
    assert.doesNotMatch(await response.text(), /secret|select|insert/);
  }
});

test("an invalid_input about the request tells the client what to send", async () => {
  const response = await throwing(new DbError("invalid_input", "limit must be at most 100"));
  assert.deepEqual(await response.json(), {
    title: "Bad Request",
    status: 400,
    detail: "limit must be at most 100",
    kind: "invalid_input",
  });
});

test("any other error is a 500 that says nothing of it", () =>
  withLog(async (logged) => {
    const error = new TypeError("secret");
    const response = await throwing(error);
    assert.deepEqual(await response.json(), { title: "Internal Server Error", status: 500 });
    assert.deepEqual(logged, [error]);
  }));

test("an HTTPException gets the answer that Hono's own handler gives", async () => {
  const routes = () =>
    new Hono()
      .get("/teapot", (c) => {
        c.header("x-request-id", "7");
        throw new HTTPException(418, { message: "short and stout" });
      })
      .get("/private", basicAuth({ username: "a", password: "b" }));
  const seen = async (response) => [response.status, [...response.headers], await response.text()];
  for (const path of ["/teapot", "/private"]) {
    assert.deepEqual(
      await seen(await routes().onError(dbErrorHandler()).request(path)),
      await seen(await routes().request(path)),
    );
  }
});

teardown("Postgres", stopPostgres);
