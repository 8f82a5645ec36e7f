import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { DatabaseSync } from "node:sqlite";
import { fileURLToPath } from "node:url";
import { batch, exec, execScript, fromLibsql, scanAll, sql, t, withTx } from "rowkit";
import { sleep } from "../../contract/case.js";
import { temporaryFolder } from "../../support/folders.js";
import { noPermissions, runScript } from "../../support/runtime.js";
import { test } from "../../support/test.js";

const HOLDER = fileURLToPath(new URL("../../support/lock-holder.js", import.meta.url));
const skip = noPermissions;

/** A client on a file of one note, and another process that holds a lock and has added note 100. */
async function lockedFile(journal, mode) {
  const { createClient } = await import("@libsql/client");
  const folder = temporaryFolder();
  const file = folder.file("test.db");
  const client = createClient({ url: `file:${file}` });
  await client.executeMultiple(`pragma synchronous = off; pragma journal_mode = ${journal};
    create table notes (id); create table n (v); insert into n values (0); create temp table mine (v)`);
  const db = fromLibsql(client);
  // The first statement is sent with a query of rowkit's own, unlike all later ones.
  await scanAll(db, sql`select 1`);
  const [program, ...args] = runScript(HOLDER, file, mode);
  const holder = spawn(program, args, { stdio: ["pipe", "pipe", "inherit"] });
  const closed = once(holder, "close");
  await once(holder.stdout, "data");
  return {
    client,
    db,
    async release() {
      await sleep(40);
      holder.stdin.end();
      await closed;
    },
    /** What another connection reads, which also has to get the write lock. */
    stored() {
      const other = new DatabaseSync(file);
      other.exec("begin immediate");
      const { v } = other.prepare("select v from n").get();
      other.close();
      return v;
    },
    async [Symbol.asyncDispose]() {
      holder.stdin.end();
      await db.close();
      await closed;
      folder[Symbol.dispose]();
    },
  };
}

const SEVEN = sql`update n set v = 7`;
const MORE = sql`update n set v = v + 100`;

const WAITS = {
  statement: (db) => exec(db, SEVEN),
  batch: (db) => batch(db, [SEVEN, SEVEN]),
  transaction: (db) => withTx(db, (tx) => exec(tx, SEVEN)),
  script: (db) => execScript(db, "pragma foreign_keys = off; begin; update n set v = 7; commit"),
  query: (db) => scanAll(db, sql`select * from notes`).then(() => exec(db, SEVEN)),
  vacuum: (db) => exec(db, sql`vacuum`).then(() => exec(db, SEVEN)),
};

for (const [what, wait] of Object.entries(WAITS)) {
  test(`libSQL on a file: writes last after a ${what} has waited for a lock`, {
    skip,
  }, async () => {
    await using file = await lockedFile(
      ...(what === "query" ? ["delete", "exclusive"] : ["wal", "immediate"]),
    );
    await Promise.all([wait(file.db), file.release()]);
    await exec(file.db, MORE);
    assert.deepEqual(await scanAll(file.db, sql`select count(*) from mine`.into(t.int)), [0]);
    await file.db.close();
    assert.equal(file.stored(), 107);
  });
}

test("libSQL on a file: writes last after a pragma has met a lock", { skip }, async () => {
  await using file = await lockedFile("delete", "immediate");
  await Promise.all([exec(file.db, sql`pragma journal_mode = wal`), file.release()]);
  await exec(file.db, MORE);
  await file.db.close();
  assert.equal(file.stored(), 100);
});

test("libSQL on a file: writes last after the bare client has met a lock", { skip }, async () => {
  await using file = await lockedFile("wal", "immediate");
  await assert.rejects(file.client.execute("update n set v = 1"), /SQLITE_BUSY/);
  await file.release();
  await exec(file.db, MORE);
  await file.db.close();
  assert.equal(file.stored(), 100);
});

test("libSQL in memory keeps its tables when an attached file is locked", { skip }, async () => {
  const { createClient } = await import("@libsql/client");
  using folder = temporaryFolder();
  const other = new DatabaseSync(folder.file("other.db"));
  other.exec("create table theirs (v); create table notes (id)");
  other.close();
  await using db = fromLibsql(createClient({ url: ":memory:" }));
  await exec(db, sql`attach ${folder.file("other.db")} as other`);
  await exec(db, sql`create table mine (v)`);
  await scanAll(db, sql`select v from theirs`);
  const [program, ...args] = runScript(HOLDER, folder.file("other.db"), "exclusive");
  const holder = spawn(program, args, { stdio: ["pipe", "pipe", "inherit"] });
  const closed = once(holder, "close");
  await once(holder.stdout, "data");
  await Promise.all([
    scanAll(db, sql`select v from theirs`),
    sleep(40).then(() => holder.stdin.end()),
  ]);
  await closed;
  await exec(db, sql`insert into mine values (1)`);
  assert.deepEqual(await scanAll(db, sql`select v from mine`.into(t.int)), [1]);
});

for (const [what, write] of Object.entries({
  batch: (db) => batch(db, [SEVEN, MORE]),
  insert: (db) => exec(db, sql`insert into n values (107)`),
})) {
  test(`libSQL on a file: a reader that comes just before a ${what} leaves no lock behind`, {
    skip,
  }, async () => {
    const { createClient } = await import("@libsql/client");
    using folder = temporaryFolder();
    const [client, other] = [1, 2].map(() => createClient({ url: `file:${folder.file("a.db")}` }));
    await other.executeMultiple("create table n (v); insert into n values (0)");
    await using db = fromLibsql(client, { acquireTimeout: 1000 });
    await scanAll(db, sql`select 1`);
    let reading;
    const { executeMultiple } = client;
    // The reader slips in once rowkit has seen that the file is free.
    client.executeMultiple = async (text) => {
      await executeMultiple.call(client, text);
      if (reading) return;
      const reader = await other.transaction("deferred");
      await reader.executeMultiple("select * from n");
      reading = sleep(20).then(() => reader.close());
    };
    await write(db);
    await reading;
    await other.executeMultiple("begin exclusive; commit");
    assert.equal((await other.execute("select sum(v) from n")).rows[0][0], 107);
    other.close();
  });
}
