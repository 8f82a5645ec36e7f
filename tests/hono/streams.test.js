import assert from "node:assert/strict";
import { Hono } from "hono";
import { exec, scanIter, sql, t } from "rowkit";
import { streamRows } from "rowkit/hono";
import { sleep } from "../contract/case.js";
import { stopPostgres } from "../support/postgres.js";
import { noPermissions } from "../support/runtime.js";
import { serve } from "../support/serve.js";
import { teardown, test } from "../support/test.js";
import { addNote, eventually, noteIds, onEngines, series, withLog } from "./fixtures.js";

const OVER_HTTP = { skip: noPermissions };

/** Passes rows on, and records in `seen` how many were taken and whether they were released. */
async function* watch(rows, seen) {
  try {
    for await (const row of rows) {
      seen.taken++;
      yield row;
    }
  } finally {
    seen.isReleased = true;
  }
}

function* endless() {
  for (;;) yield "x".repeat(1000);
}

const wide = sql`select n, ${"x".repeat(1000)} as filler from (${series(1e6)}) numbers`;

onEngines(
  "every row arrives, in order",
  async ({ app }) => {
    app.get("/", (c) => streamRows(c, scanIter(c.var.db, series(20_000).into(t.int))));
    await using server = serve(app);
    const expected = Array.from({ length: 20_000 }, (_, i) => i + 1);
    assert.deepEqual(await (await server.request("/")).json(), expected);
  },
  OVER_HTTP,
);

onEngines(
  "a client that leaves midway releases the cursor",
  async ({ app, db, logged }) => {
    const seen = { taken: 0 };
    app.get("/", (c) => streamRows(c, watch(scanIter(c.var.db, wide), seen)));
    await using server = serve(app);
    const leaving = new AbortController();
    await (await server.request("/", { signal: leaving.signal })).body.getReader().read();
    leaving.abort();
    await eventually(() => seen.isReleased);
    assert.ok(seen.taken < 1e6);
    await addNote(db, 1);
    assert.deepEqual(logged, []);
  },
  OVER_HTTP,
);

onEngines(
  "a client that leaves before the first row releases the cursor",
  async ({ app, db }) => {
    const seen = { taken: 0 };
    const leaving = new AbortController();
    app.get("/", async (c) => {
      const { signal } = c.req.raw;
      leaving.abort();
      await eventually(() => signal.aborted);
      return streamRows(c, watch(scanIter(c.var.db, wide), seen));
    });
    await using server = serve(app);
    await assert.rejects(server.request("/", { signal: leaving.signal }));
    await eventually(() => seen.isReleased);
    await addNote(db, 1);
  },
  OVER_HTTP,
);

onEngines("an error before the first row is an error response", async ({ app, db, logged }) => {
  const options = { format: "csv", filename: "notes.csv" };
  const queries = [sql`select * from nowhere`, series(500).into(t.text)];
  app.get("/:i", (c) => streamRows(c, scanIter(c.var.db, queries[c.req.param("i")]), options));
  for (const i of queries.keys()) {
    const { status, headers } = await app.request(`/${i}`);
    assert.deepEqual([status, ...headers], [500, ["content-type", "application/problem+json"]]);
  }
  assert.deepEqual(
    logged.map(({ kind }) => kind),
    ["syntax", "decode"],
  );
  await addNote(db, 1);
});

onEngines(
  "an error after the first row never looks like a whole answer",
  async ({ app, db, logged }) => {
    await exec(db, sql`insert into notes select n, 'x' from (${series(20_000)}) numbers`);
    app.get("/:format/:bad", (c) => {
      const { format, bad } = c.req.param();
      const rows = sql`select nullif(id, ${Number(bad)}) from notes order by id`.into(t.int);
      return streamRows(c, scanIter(c.var.db, rows), { format });
    });
    // Bun prints each of these errors too, as it drops the connection.
    await using server = serve(app);
    for (const path of ["/csv/2", "/ndjson/20000"]) {
      await assert.rejects(async () => (await server.request(path)).text(), path);
      assert.equal(logged.splice(0)[0].kind, "decode");
    }
    await addNote(db, 0);
  },
  OVER_HTTP,
);

test("a body that fails ends in an open quote, for servers that hide the failure", () =>
  withLog(async () => {
    const error = new Error("lost");
    function* failing() {
      yield* [1, 2];
      throw error;
    }
    const starts = { json: "[1,2", ndjson: "1\n2\n", csv: "value\r\n1\r\n2\r\n" };
    for (const [format, start] of Object.entries(starts)) {
      const app = new Hono().get("/", (c) => streamRows(c, failing(), { format }));
      let text = "";
      await assert.rejects(async () => {
        for await (const chunk of (await app.request("/")).body) {
          text += new TextDecoder().decode(chunk);
        }
      }, error);
      assert.equal(text, `${start}"ERROR: this response was cut off`);
    }
  }));

onEngines("a HEAD request holds no cursor", async ({ app, db }) => {
  app.get("/", (c) => streamRows(c, scanIter(c.var.db, wide), { format: "ndjson" }));
  const { headers } = await app.request("/", { method: "HEAD" });
  assert.equal(headers.get("content-type"), "application/x-ndjson");
  assert.deepEqual(await noteIds(db), []);
});

test("rows are taken only as the body is read", async () => {
  const seen = { taken: 0 };
  const app = new Hono().get("/", (c) => streamRows(c, watch(endless(), seen)));
  const reader = (await app.request("/")).body.getReader();
  await sleep(5);
  assert.equal(seen.taken, 1);
  for (let i = 0; i < 3; i++) await reader.read();
  await sleep(5);
  assert.ok(seen.taken > 1 && seen.taken < 100, `${seen.taken} rows`);
  await reader.cancel();
  assert.ok(seen.isReleased);
});

test("a client that stops reading stops the rows, and is dropped in time", OVER_HTTP, () =>
  withLog(async (logged) => {
    const { connect } = await import("node:net");
    const seen = { taken: 0 };
    const app = new Hono().get("/", (c) =>
      streamRows(c, watch(endless(), seen), { idleTimeout: 200 }),
    );
    await using server = serve(app);
    const socket = connect(server.port, "127.0.0.1").pause();
    try {
      socket.on("error", () => {}).write("GET / HTTP/1.1\r\nhost: localhost\r\n\r\n");
      await eventually(() => seen.isReleased || seen.taken > 100_000);
      assert.ok(seen.isReleased, `${seen.taken} rows were taken`);
      assert.equal(logged[0].kind, "timeout");
    } finally {
      socket.destroy();
    }
  }),
);

test("the rows of a slow source are not held back to fill a chunk", async () => {
  const { promise: hasArrived, resolve } = Promise.withResolvers();
  async function* slow() {
    yield* [1, 2];
    await hasArrived;
    yield 3;
  }
  const app = new Hono().get("/", (c) => streamRows(c, slow(), { format: "ndjson" }));
  let text = "";
  for await (const chunk of (await app.request("/")).body) {
    text += new TextDecoder().decode(chunk);
    if (text === "1\n2\n") resolve();
  }
  assert.equal(text, "1\n2\n3\n");
});

teardown("Postgres", stopPostgres);
