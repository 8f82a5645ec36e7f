import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { batch, fromDriver, withTx } from "rowkit";
import { recordQueries, testDb, withRollback } from "rowkit/testing";
import { failure } from "../contract/case.js";
import { addNote, note, noteIds } from "../contract/notes.js";
import { temporaryFolder } from "../support/folders.js";
import { leftTo, noPermissions } from "../support/runtime.js";
import { test } from "../support/test.js";

const migrations = [{ id: "1", up: "create table notes (id integer primary key)" }];

test("each testDb is migrated, and shares nothing", async () => {
  await using first = await testDb({ migrations });
  await using second = await testDb({ migrations });
  await addNote(first, 1);
  assert.deepEqual([first.dialect, await noteIds(second)], ["sqlite", []]);
});

test("testDb makes a Postgres from a folder", {
  skip: noPermissions || leftTo("Deno"),
}, async () => {
  using folder = temporaryFolder();
  writeFileSync(folder.file("1.postgres.sql"), migrations[0].up);
  await using db = await testDb({ dialect: "postgres", migrations: folder.path });
  await withRollback(db, () => withTx(db, (tx) => addNote(tx, 1)));
  assert.deepEqual([db.dialect, await noteIds(db)], ["postgres", []]);
});

test("the test helpers say what is wrong with their arguments", async () => {
  await failure(testDb({ dialect: "mysql" }), "misuse", /dialect must be/);
  await failure(testDb({ migrations: [{ id: "1", up: "nonsense" }] }), "migration");
  await using db = await testDb();
  await withTx(db, (tx) => failure(withRollback(tx, noteIds), "misuse", /outside any withTx/));
  const [run, close] = [() => assert.fail(), () => {}];
  const batchOnly = fromDriver({
    dialect: "sqlite",
    limits: { parameters: 1 },
    run,
    batch: run,
    close,
  });
  await failure(withRollback(batchOnly, noteIds), "unsupported", /testDb/);
});

test("recordQueries shows an N+1, and then stops recording", async () => {
  await using db = await testDb({ migrations });
  const { result, queries, repeated } = await recordQueries(db, () =>
    withRollback(db, async () => {
      await withTx(db, (tx) => Promise.all([1, 2, 3].map((id) => addNote(tx, id))));
      await batch(db, [note(4), note(5)]);
      return noteIds(db);
    }),
  );
  await noteIds(db);
  assert.deepEqual(result, [1, 2, 3, 4, 5]);
  assert.deepEqual(repeated, [{ text: "insert into notes values (?)", count: 3 }]);
  assert.deepEqual(
    queries.map(({ operation, values, rowCount }) => [operation, values, rowCount]),
    [...[1, 2, 3].map((id) => ["query", [id], 1]), ["batch", [4, 5], 2], ["query", [], 5]],
  );
});
