import assert from "node:assert/strict";
import { afterCommit, batch, exec, execScript, fromLibsql, scanRow, sql, t, withTx } from "rowkit";
import { connect } from "rowkit/connect";
import { failure } from "../../contract/case.js";
import { noteIds } from "../../contract/notes.js";
import { freePort } from "../../support/postgres-server.js";
import { noPermissions } from "../../support/runtime.js";
import { libsqlOver } from "../../support/targets/libsql-server.js";
import { test } from "../../support/test.js";

const add = (id) => sql`insert into notes (id) values (${id})`;

for (const [scheme, label] of [
  ["http", "HTTP"],
  ["ws", "WebSocket"],
]) {
  const check = (name, run, settings) =>
    test(`libSQL over ${label}: ${name}`, { skip: noPermissions }, async () => {
      using remote = await libsqlOver(scheme, settings);
      const db = fromLibsql(remote.client);
      await execScript(db, "create table notes (id integer primary key, body text)");
      /** How many requests the work makes. */
      const count = async (work) => {
        remote.server.requests.length = 0;
        await work();
        return remote.server.requests.length;
      };
      await run({ db, count, ...remote });
    });

  check(
    "a scan, an exec and a batch are one request each, the first too",
    async ({ db, count }) => {
      assert.equal(await count(() => noteIds(db)), 1);
      assert.equal(await count(() => exec(db, add(1))), 1);
      assert.equal(await count(() => batch(db, [add(2), add(3), sql`select 1`])), 1);
      assert.deepEqual(await noteIds(db), [1, 2, 3]);
    },
  );

  check(
    "a transaction makes as many requests as the bare client's",
    async ({ db, client, count }) => {
      const bare = await count(async () => {
        const tx = await client.transaction("write");
        await tx.execute("insert into notes (id) values (1)");
        await tx.execute("select id from notes");
        await tx.commit();
      });
      assert.equal(
        await count(() => withTx(db, (tx) => exec(tx, add(2)).then(() => noteIds(tx)))),
        bare,
      );
    },
  );

  const idle = "interactive transaction was rolled back because the stream was idle for too long";
  for (const [what, why] of [
    ["an expired stream", undefined],
    [
      "a transaction that timed out",
      { code: "TRANSACTION_TIMEOUT", message: "Transaction timed out" },
    ],
    [
      "a transaction that Turso found idle",
      { code: "SQLITE_BUSY", message: `SQLite error: ${idle}` },
    ],
  ]) {
    check(`${what} is a lost connection, before a statement or COMMIT`, async ({ db, server }) => {
      for (const then of [(tx) => exec(tx, add(2)), () => {}]) {
        const expiring = async (tx) => {
          await exec(tx, add(1));
          server.expireStreams(why);
          await then(tx);
        };
        await failure(withTx(db, expiring), "connection", /idle or open too long/);
      }
      assert.deepEqual(await noteIds(db), []);
      await withTx(db, (tx) => exec(tx, add(3)));
      assert.deepEqual(await noteIds(db), [3]);
    });
  }

  check(
    "a reply lost during COMMIT is commit_unknown, and is not retried",
    async ({ db, server }) => {
      const calls = [];
      server.fail(/^COMMIT/, "lose reply");
      const write = async (tx) => {
        calls.push("callback");
        afterCommit(tx, () => calls.push("afterCommit"));
        await exec(tx, add(1));
      };
      await failure(withTx(db, write, { retry: 3 }), "commit_unknown");
      assert.deepEqual(calls, ["callback"]);
      assert.deepEqual(await noteIds(db), [1]);
    },
  );

  check(
    "a lost reply is commit_unknown for a lone write, and connection for a read",
    async ({ db, server }) => {
      server.fail(/^insert/, "lose reply");
      await failure(exec(db, add(1)), "commit_unknown");
      server.fail(/^insert/, "lose reply");
      await failure(batch(db, [add(2), add(3)]), "commit_unknown");
      server.fail(/^select id/, "lose reply");
      await failure(noteIds(db), "connection");
      assert.deepEqual(await noteIds(db), [1, 2, 3]);
    },
  );

  check(
    "after a link is lost inside a transaction, no statement commits by itself",
    async ({ db, server }) => {
      const careless = async (tx) => {
        await exec(tx, add(1));
        server.fail(/^insert/, "lose request");
        await failure(
          withTx(tx, (inner) => exec(inner, add(2))),
          "connection",
        );
        await failure(exec(tx, add(3)), "rolled_back");
      };
      await failure(withTx(db, careless), "rolled_back");
      assert.deepEqual(await noteIds(db), []);
    },
  );

  check("a dump's pragma turns foreign keys off for its transaction only", async ({ db }) => {
    await execScript(
      db,
      `pragma foreign_keys = off; begin;
       create table tags (note references notes); insert into tags values (1); commit;`,
    );
    await failure(exec(db, sql`insert into tags values (2)`), "foreign_key");
  });

  check("a statement that the server won't run is unsupported", async ({ db }) => {
    await failure(exec(db, sql`vacuum`), "unsupported", /no vacuum/);
  });

  const big = sql`select 9007199254740993`.into(t.bigint);
  for (const intMode of ["number", "string"]) {
    const refuses = async ({ db, client }) => {
      await failure(scanRow(db, big), "decode", /intMode: "bigint"/);
      assert.equal(typeof (await client.execute("select 1")).rows[0][0], intMode);
    };
    check(`intMode: "${intMode}" is an error that names the way out, not another value`, refuses, {
      intMode,
    });
  }

  test(`libSQL over ${label}: connect sends the token, and a wrong one is named but not shown`, {
    skip: noPermissions,
  }, async () => {
    using remote = await libsqlOver("http", {}, { token: "right" });
    await using good = await connect(remote.server[scheme], { authToken: "right" });
    assert.equal(await scanRow(good, big), 9007199254740993n);
    await using bad = await connect(remote.server[scheme], { authToken: "hunter2" });
    for (const work of [() => exec(bad, add(1)), () => withTx(bad, (tx) => exec(tx, add(1)))]) {
      const error = await failure(work, "connection", /token/);
      assert.doesNotMatch(JSON.stringify(error), /hunter2/);
    }
  });

  test(`libSQL over ${label}: a server that is down is connection, even for a write`, {
    skip: noPermissions,
  }, async () => {
    await using db = await connect(`${scheme}://127.0.0.1:${await freePort()}`);
    await failure(exec(db, add(1)), "connection");
  });

  if (scheme !== "http") continue;

  check("a refusal keeps the server's reason", async ({ db, server }) => {
    const body = { code: "BLOCKED", message: "Operation was blocked: quota of rows written" };
    server.fail(/^insert/, { status: 403, body });
    await failure(exec(db, add(1)), "limit", /quota of rows written/);
  });

  check("a status tells whether a write may have happened", async ({ db, server }) => {
    for (const [status, body, write, read] of [
      [500, { message: "Internal Error" }, "commit_unknown", "connection"],
      [502, "no such host", "commit_unknown", "connection"],
      [503, "", "commit_unknown", "connection"],
      [200, "", "commit_unknown", "connection"],
      [200, {}, "commit_unknown", "connection"],
      [404, { error: "no such namespace" }, "connection", "connection"],
      [429, "too many requests", "connection", "connection"],
      [413, "", "limit", "limit"],
    ]) {
      server.fail(/^insert/, { status, body });
      await failure(exec(db, add(1)), write);
      server.fail(/^select id/, { status, body });
      await failure(noteIds(db), read);
    }
    server.fail(/^COMMIT/, { status: 502 });
    await failure(
      withTx(db, (tx) => exec(tx, add(1))),
      "commit_unknown",
    );
  });
}
