import assert from "node:assert/strict";
import { batch, exec, execScript, fromNeonHttp, scanRow, sql, t } from "rowkit";
import { failure } from "../../contract/case.js";
import { note, noteIds } from "../../contract/notes.js";
import { stopPostgres } from "../../support/postgres.js";
import { freePort } from "../../support/postgres-server.js";
import { noPermissions } from "../../support/runtime.js";
import { neonHttp } from "../../support/targets/neon.js";
import { teardown, test } from "../../support/test.js";
import { assertNoTransactions } from "../no-transactions.js";

const check = (name, run) =>
  test(`Neon over HTTP: ${name}`, { skip: noPermissions }, async () => {
    const remote = await neonHttp.remote();
    const db = fromNeonHttp(remote.client);
    await execScript(db, "create table notes (id int primary key)");
    remote.server.requests.length = 0;
    await run({ db, ...remote });
  });

check("a scan, an exec, a batch and a script are one request each", async ({ db, server }) => {
  await noteIds(db);
  await exec(db, note(1));
  await batch(db, [note(2), note(3), note(4)]);
  await execScript(db, "create table a (); create table b ()");
  assert.deepEqual(
    server.requests.map((statements) => statements.length),
    [1, 1, 3, 2],
  );
});

check(
  "withTx, begin and Hono's transaction() name batch, and send nothing",
  async ({ db, server }) => {
    await assertNoTransactions(db);
    assert.deepEqual(server.requests, []);
  },
);

check(
  "a lost reply is commit_unknown for a write, and connection for a read",
  async ({ db, server }) => {
    server.fail("lose reply");
    await failure(batch(db, [note(1), note(2)]), "commit_unknown");
    server.fail("lose reply");
    await failure(noteIds(db), "connection");
    assert.deepEqual(await noteIds(db), [1, 2]);
  },
);

check("a status tells whether a write may have happened", async ({ db, server }) => {
  for (const [status, body, kind] of [
    [500, { message: "Couldn't connect to compute node" }, "connection"],
    [500, { message: "could not parse postgres response" }, "commit_unknown"],
    [500, { message: 'database "app" does not exist', code: "3D000" }, "connection"],
    [500, { message: "sorry, too many clients already", code: "53300" }, "connection"],
    [502, "<html>Bad Gateway</html>", "commit_unknown"],
    [200, "", "commit_unknown"],
    [400, { message: "Query cancelled", code: "08P01" }, "commit_unknown"],
    [400, { message: "password authentication failed", code: "" }, "connection"],
    [400, { message: "connection closed", code: "" }, "commit_unknown"],
    [401, "", "connection"],
    [429, "", "connection"],
    [413, { message: "request is too large" }, "limit"],
    [507, { message: "response is too large" }, "commit_unknown"],
  ]) {
    server.fail({ status, body });
    await failure(exec(db, note(1)), kind);
  }
});

check("the endpoint's reason is kept", async ({ db, server }) => {
  for (const [status, message, kind] of [
    [500, "Control plane request failed", "connection"],
    [500, "could not parse postgres response", "commit_unknown"],
    [402, "Your project has exceeded the data transfer quota", "connection"],
    [429, "Slow down", "connection"],
  ]) {
    server.fail({ status, body: { message, code: "" } });
    await failure(exec(db, note(1)), kind, new RegExp(message));
  }
});

check("too large a result is a limit where nothing was written", async ({ db, server }) => {
  const tooLarge = { status: 507, body: { message: "response is too large (max is 10 bytes)" } };
  server.fail(tooLarge);
  await failure(batch(db, [note(1)]), "limit", /max is 10 bytes.*rolled back/);
  server.fail(tooLarge);
  await failure(noteIds(db), "limit", /pages/);
});

check("a reply with too few results is no success", async ({ db, server }) => {
  server.fail({ status: 200, body: { results: [] } });
  await failure(batch(db, [note(1), note(2)]), "commit_unknown", /0 results for 2/);
  server.fail({ status: 200, body: { results: [] } });
  await failure(batch(db, [sql`select 1`]), "connection");
});

check(
  "a lost reply to a select that calls a function is commit_unknown",
  async ({ db, server }) => {
    await execScript(
      db,
      "create function add() returns int begin atomic insert into notes values (1) returning id; end",
    );
    server.fail("lose reply");
    await failure(exec(db, sql`select add()`), "commit_unknown");
    assert.deepEqual(await noteIds(db), [1]);
  },
);

check("an endpoint that is down is connection, even for a write", async ({ db }) => {
  const { neonConfig } = await import("@neondatabase/serverless");
  neonConfig.fetchEndpoint = `http://127.0.0.1:${await freePort()}/sql`;
  await failure(exec(db, note(1)), "connection");
});

check("a connection string that the client refuses is misuse, without its password", async () => {
  const { neon } = await import("@neondatabase/serverless");
  const db = fromNeonHttp(neon("mysql://me:hunter2@127.0.0.1/app"));
  const error = await failure(exec(db, note(1)), "misuse", /connection string/);
  assert.doesNotMatch(JSON.stringify(error), /hunter2/);
});

check(
  "the client's own parsers change no result, and stay in force for it",
  async ({ db, client }) => {
    const { types } = await import("@neondatabase/serverless");
    const before = types.getTypeParser(20);
    types.setTypeParser(20, Number);
    try {
      const big = sql`select 9007199254740993`.into(t.bigint);
      assert.equal(await scanRow(db, big), 9007199254740993n);
      assert.deepEqual(await batch(db, [big]), [[9007199254740993n]]);
      assert.deepEqual(await client`select 5::int8 as n`, [{ n: 5 }]);
    } finally {
      types.setTypeParser(20, before);
    }
  },
);

check("closing one wrapper leaves the client to the next request's", async ({ db, client }) => {
  await db.close();
  assert.deepEqual(await noteIds(fromNeonHttp(client)), []);
});

teardown("the endpoint and Postgres", () => neonHttp.stop().then(stopPostgres));
