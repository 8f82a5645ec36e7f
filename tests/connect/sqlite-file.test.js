import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";
import { batch, begin, exec, execScript, scanAll, scanIter, sql, t, withTx } from "rowkit";
import { connect } from "rowkit/connect";
import { collect, failure, sleep } from "../contract/case.js";
import { addNote, counting, createNotes, note, noteIds } from "../contract/notes.js";
import { temporaryFolder } from "../support/folders.js";
import { noPermissions, runScript } from "../support/runtime.js";
import { libsqlFile, sqliteFile } from "../support/targets/sqlite.js";
import { test } from "../support/test.js";

const onFile = (name, body, options) =>
  test(name, { skip: noPermissions }, async () => {
    using folder = temporaryFolder();
    const path = folder.file("app.db");
    await using db = await connect(path, options);
    await createNotes(db);
    await body(db, path);
  });

/** Another process that holds the file's lock, until this is disposed of. */
async function lockedBy(path, mode) {
  const script = fileURLToPath(new URL("../support/lock-holder.js", import.meta.url));
  const [program, ...args] = runScript(script, path, mode);
  const child = spawn(program, args, { stdio: ["pipe", "pipe", "inherit"] });
  const closed = once(child, "close");
  await once(child.stdout, "data");
  return {
    async [Symbol.asyncDispose]() {
      child.stdin.end();
      await closed;
    },
  };
}

const WRITES = [
  (db) => addNote(db, 1),
  (db) => withTx(db, (tx) => addNote(tx, 2)),
  (db) => batch(db, [note(3)]),
  (db) => execScript(db, "insert into notes values (4);"),
];

// In these, only a timer of this process frees the lock: a wait that blocked would never succeed.

onFile("writes wait for another process's lock, with the event loop free", async (db, path) => {
  let writing;
  {
    await using _ = await lockedBy(path, "immediate");
    writing = Promise.all(WRITES.map((write) => write(db)));
    await sleep(300);
    assert.deepEqual(await noteIds(db), []);
  }
  await writing;
  assert.deepEqual(await noteIds(db), [1, 2, 3, 4, 100]);
});

onFile(
  "without WAL, reads and iterators wait for the lock too",
  async (db, path) => {
    let reading;
    {
      await using _ = await lockedBy(path, "exclusive");
      const iterated = collect(scanIter(db, sql`select id from notes`.into(t.int)));
      reading = Promise.all([noteIds(db), iterated]);
      await sleep(100);
    }
    assert.deepEqual(await reading, [[100], [100]]);
  },
  { pragmas: { journal_mode: "delete" } },
);

onFile(
  "a lock that is held too long is busy, and the handle still works",
  async (db, path) => {
    {
      await using _ = await lockedBy(path, "immediate");
      for (const write of WRITES) await failure(write(db), "busy");
    }
    for (const write of WRITES) await write(db);
    assert.deepEqual(await noteIds(db), [1, 2, 3, 4, 100]);
  },
  { acquireTimeout: 100 },
);

onFile("a write waits for another handle in the same process", async (db, path) => {
  await using other = await connect(path);
  await using tx = await begin(other);
  await addNote(tx, 100);
  const writing = Promise.all(WRITES.map((write) => write(db)));
  await sleep(50);
  await tx.commit();
  await writing;
  assert.deepEqual(await noteIds(db), [1, 2, 3, 4, 100]);
});

onFile("reads go on while a transaction is open, and see none of it", async (db) => {
  await addNote(db, 1);
  await using tx = await begin(db);
  await addNote(tx, 2);
  assert.deepEqual(await noteIds(db), [1]);
  assert.deepEqual(await collect(scanIter(db, sql`select id from notes`.into(t.int))), [1]);
  assert.deepEqual(await withTx(db, noteIds, { readOnly: true }), [1]);
  await tx.commit();
  assert.deepEqual(await noteIds(db), [1, 2]);
});

onFile("reads and writes go on beside slow iterators, which keep their snapshot", async (db) => {
  await exec(db, sql`insert into notes ${counting(5000)}`);
  const slow = Array.from({ length: 8 }, () => scanIter(db, sql`select id from notes`));
  for (const rows of slow) await rows.next();
  await withTx(db, (tx) => exec(tx, sql`delete from notes where id > 1`));
  assert.deepEqual(await noteIds(db), [1]);
  for (const rows of slow) assert.equal((await collect(rows)).length, 4999);
});

onFile("a statement follows a change of schema that another handle made", async (db, path) => {
  const all = sql`select * from notes`;
  const both = async () => [await scanAll(db, all), await collect(scanIter(db, all))];
  await addNote(db, 1);
  assert.deepEqual(await both(), [[{ id: 1 }], [{ id: 1 }]]);
  await using other = await connect(path);
  await execScript(other, "alter table notes add n default 5; alter table notes rename id to key");
  assert.deepEqual(await both(), [[{ key: 1, n: 5 }], [{ key: 1, n: 5 }]]);
});

for (const target of [sqliteFile, libsqlFile]) {
  test(`${target.name}: after a full disk nothing later commits`, {
    skip: target.skip,
  }, async () => {
    await using db = await target.open();
    await execScript(db, "create table notes (id integer primary key); create table big (b)");
    const work = withTx(db, async (tx) => {
      await scanAll(tx, sql`pragma max_page_count = 20`);
      await addNote(tx, 1);
      const fill = (inner) => exec(inner, sql`insert into big values (zeroblob(1000000))`);
      await failure(withTx(tx, fill), "limit", /full/);
      await failure(addNote(tx, 2), "rolled_back", /full/);
    });
    assert.equal((await failure(work, "rolled_back")).cause.kind, "limit");
    assert.deepEqual(await noteIds(db), []);
    await withTx(db, (tx) => addNote(tx, 3));
    assert.deepEqual(await noteIds(db), [3]);
  });
}
