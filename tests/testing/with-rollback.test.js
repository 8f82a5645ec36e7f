import assert from "node:assert/strict";
import {
  afterCommit,
  batch,
  exec,
  execScript,
  outside,
  scanIter,
  scanRow,
  sql,
  t,
  withTx,
} from "rowkit";
import { withRollback } from "rowkit/testing";
import { failure } from "../contract/case.js";
import { addNote, createNotes, note, noteIds } from "../contract/notes.js";
import { stopPostgres } from "../support/postgres.js";
import { libsqlFile } from "../support/targets/sqlite.js";
import { engines } from "../support/targets.js";
import { teardown, test } from "../support/test.js";

for (const target of [...engines, libsqlFile]) {
  /** A test that starts with note 1, and must end with that alone. */
  const check = (name, run, options) =>
    test(`${target.name}: ${name}`, { skip: target.skip }, async () => {
      await using db = await target.open(options);
      await createNotes(db);
      await addNote(db, 1);
      await run(db);
      assert.deepEqual(await noteIds(db), [1]);
    });

  check("withRollback gives its result, and undoes every kind of write", async (real) => {
    const ids = await withRollback(real, async (db) => {
      await addNote(db, 2);
      await batch(db, [note(3)]);
      await execScript(db, "begin; insert into notes values (4); commit; create table x (a int)");
      await withTx(db, (tx) => addNote(tx, 5), { isolation: "serializable", retry: 1 });
      return noteIds(db);
    });
    assert.deepEqual(ids, [1, 2, 3, 4, 5]);
    await failure(exec(real, sql`select * from x`), "syntax");
  });

  if (target.dialect === "postgres") {
    check("under withRollback, settings end with their transaction or batch", (real) =>
      withRollback(real, async (db) => {
        const user = sql`select coalesce(current_setting('app.user', true), '')`.into(t.text);
        const options = { settings: { "app.user": "ann" } };
        assert.equal(await withTx(db, (tx) => scanRow(tx, user), options), "ann");
        assert.deepEqual(await batch(db, [user], options), [["ann"]]);
        assert.equal(await scanRow(db, user), "");
      }),
    );
  }

  check("withRollback rethrows the callback's own error", async (real) => {
    const error = new Error("an assertion");
    const run = (db) => addNote(db, 2).then(() => Promise.reject(error));
    assert.equal(await withRollback(real, run).catch((thrown) => thrown), error);
  });

  check("under withRollback, failures and transactions act as on a real database", (real) =>
    withRollback(real, async (db) => {
      await failure(addNote(db, 1), "unique");
      const kept = [];
      const attempt = (id) =>
        withTx(db, async (tx) => {
          afterCommit(tx, () => kept.push(id));
          await addNote(tx, id);
          await withTx(tx, (inner) => addNote(inner, 1)).catch(() => {});
          if (id % 2) throw new Error("odd");
        });
      await Promise.allSettled([attempt(2), attempt(3), addNote(db, 9), attempt(4)]);
      assert.deepEqual(kept, [2, 4]);
      await failure(
        withTx(db, (tx) => addNote(tx, 7), { readOnly: true }),
        "read_only",
      );
      await failure(
        withTx(db, () => addNote(db, 7)),
        "misuse",
      );
      for await (const id of scanIter(db, sql`select id from notes`.into(t.int))) {
        if (id === 1) await addNote(db, 10);
      }
      assert.deepEqual(await noteIds(db), [1, 2, 4, 9, 10]);
    }),
  );

  check("code that holds the real database is rolled back too, even in outside()", (real) =>
    withRollback(real, async (db) => {
      await withTx(real, (tx) => addNote(tx, 2));
      await outside(() => addNote(real, 3));
      await withRollback(real, () => addNote(real, 4));
      assert.deepEqual(await noteIds(db), [1, 2, 3]);
    }),
  );

  check(
    "an ambient database joins a transaction under withRollback",
    (real) =>
      withRollback(real, async () => {
        await withTx(real, () => addNote(real, 2).then(() => Promise.reject())).catch(() => {});
        await withTx(real, () => addNote(real, 3));
        assert.deepEqual(await noteIds(real), [1, 3]);
      }),
    { ambient: true },
  );

  check("work that outlives withRollback is refused, never committed", async (real) => {
    const { promise, resolve } = Promise.withResolvers();
    let late;
    await withRollback(real, () => {
      addNote(real, 2);
      late = promise.then(() => addNote(real, 3));
    });
    resolve();
    await failure(late, "misuse");
  });

  check("tests that roll back at the same time don't see each other", async (real) => {
    const run = (id) => withRollback(real, () => addNote(real, id).then(() => noteIds(real)));
    assert.deepEqual(await Promise.all([run(2), run(3)]), [
      [1, 2],
      [1, 3],
    ]);
  });

  if (target.dialect === "sqlite") {
    check("nothing commits after the engine has ended withRollback's transaction", (real) =>
      withRollback(real, async (db) => {
        await failure(exec(db, sql`insert or rollback into notes values (1)`), "unique");
        await failure(addNote(db, 2), "connection");
      }),
    );
  }
}

teardown("Postgres", stopPostgres);
