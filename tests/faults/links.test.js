import assert from "node:assert/strict";
import { afterCommit, batch, exec, scanAll, scanIter, scanRow, sql, t, withTx } from "rowkit";
import { collect, failure, sleep } from "../contract/case.js";
import { addNote, counting, createNotes, note, noteIds } from "../contract/notes.js";
import { asAdmin, emptyPostgres, stopPostgres } from "../support/postgres.js";
import { targets } from "../support/targets.js";
import { teardown, test } from "../support/test.js";
import { startProxy } from "./proxy.js";

/** Waits for the pool to serve again. A link that died while idle may fail one more call. */
async function recovered(db) {
  for (let attempt = 0; ; attempt++) {
    try {
      return await withTx(db, noteIds);
    } catch (error) {
      if (error.kind !== "connection" || attempt === 3) throw error;
    }
  }
}

for (const target of targets.filter(({ at }) => at)) {
  const through = (name, body, options) =>
    test(`${target.name}: ${name}`, { skip: target.skip }, async () => {
      const url = await emptyPostgres();
      using proxy = await startProxy(url);
      await using db = await target.at(proxy.url, options, 1);
      await createNotes(db);
      await body(db, proxy, url);
    });

  through("a link cut before COMMIT is a connection error", async (db, proxy) => {
    for (const pause of [0, 30]) {
      const work = withTx(db, async (tx) => {
        await addNote(tx, 1);
        proxy.cutAll();
        if (pause) await sleep(pause);
        await addNote(tx, 2);
      });
      await failure(work, "connection");
      assert.deepEqual(await recovered(db), []);
    }
  });

  through("a lost link that the callback swallows commits nothing", async (db, proxy) => {
    const work = withTx(db, async (tx) => {
      await addNote(tx, 1);
      proxy.next("lose request");
      await withTx(tx, (inner) => addNote(inner, 2)).catch(() => {});
      await addNote(tx, 3).catch(() => {});
    });
    assert.equal((await failure(work, "rolled_back")).cause.kind, "connection");
    assert.deepEqual(await recovered(db), []);
  });

  through("a link lost at ROLLBACK leaves the callback's own error", async (db, proxy) => {
    const own = new Error("own");
    const work = withTx(db, async (tx) => {
      await addNote(tx, 1);
      proxy.next("lose request");
      throw own;
    });
    await assert.rejects(work, (error) => error === own);
    assert.deepEqual(await recovered(db), []);
  });

  through("a link cut during COMMIT is commit_unknown, and is not retried", async (db, proxy) => {
    let runs = 0;
    for (const [fault, kept] of [
      ["lose request", []],
      ["lose reply", [1]],
    ]) {
      const run = async (tx) => {
        runs++;
        await addNote(tx, 1);
        afterCommit(tx, () => runs--);
        proxy.next(fault);
      };
      await failure(withTx(db, run, { retry: 3 }), "commit_unknown");
      assert.deepEqual(await recovered(db), kept);
    }
    assert.equal(runs, 2);
  });

  through("a link cut after COMMIT is a success", async (db, proxy) => {
    await withTx(db, async (tx) => {
      await addNote(tx, 1);
      afterCommit(tx, proxy.cutAll);
    });
    assert.deepEqual(await recovered(db), [1]);
  });

  through(
    "a lone write whose reply is lost is commit_unknown, and a read is not",
    async (db, proxy) => {
      await addNote(db, 1);
      proxy.next("lose reply");
      await failure(addNote(db, 2), "commit_unknown");
      await recovered(db);
      proxy.next("lose reply");
      await failure(noteIds(db), "connection");
      await recovered(db);
      proxy.next("lose request");
      await failure(batch(db, [note(3), note(4)]), ["connection", "commit_unknown"]);
      assert.ok((await recovered(db)).every((id) => id < 3));
    },
  );

  through("a select whose reply is lost is commit_unknown if it may write", async (db, proxy) => {
    const body = "insert into notes (id) values ($1) returning id";
    await exec(db, sql.unsafe(`create function credit(int) returns int language sql as '${body}'`));
    for (const [query, kind] of [
      [sql`select credit(1)`, "commit_unknown"],
      [sql`select * from public."credit" /* one */ (2)`, "commit_unknown"],
      [sql`select 1 as one into copied`, "commit_unknown"],
      [sql`select count(*), lower('credit(3)') from notes where id in (1)`, "connection"],
    ]) {
      proxy.next("lose reply");
      await failure(scanAll(db, query), kind);
      await recovered(db);
    }
    assert.deepEqual(await noteIds(db), [1, 2]);
  });

  through("an iterator whose link is cut fails, and never just ends", async (db, proxy) => {
    const rows = scanIter(db, counting(50_000).into(t.int));
    await rows.next();
    proxy.cutAll();
    await failure(collect(rows), "connection");
    assert.deepEqual(await recovered(db), []);
  });

  through("a backend that is terminated takes its transaction with it", async (db, _, url) => {
    const work = withTx(db, async (tx) => {
      await addNote(tx, 1);
      const pid = await scanRow(tx, sql`select pg_backend_pid()`.into(t.int));
      await asAdmin(`select pg_terminate_backend(${pid}, 5000)`, url);
      await addNote(tx, 2);
    });
    await failure(work, "connection");
    assert.deepEqual(await recovered(db), []);
  });

  through(
    "a COMMIT that is never answered ends with the timeout, as commit_unknown",
    async (db, proxy) => {
      const work = withTx(db, async (tx) => {
        await exec(tx, note(1));
        proxy.next("go silent");
      });
      await failure(work, "commit_unknown");
      proxy.cutAll();
      assert.deepEqual(await recovered(db), []);
    },
    { timeout: 1000 },
  );

  test(`${target.name}: a server that is not there is a connection error`, {
    skip: target.skip,
  }, async () => {
    const proxy = await startProxy(await emptyPostgres());
    proxy[Symbol.dispose]();
    await using db = await target.at(proxy.url, {}, 1);
    await failure(scanAll(db, sql`select 1`), "connection");
    await failure(addNote(db, 1), "connection");
    await failure(withTx(db, noteIds), "connection");
  });

  if (target.stop) teardown(target.name, () => target.stop());
}

teardown("Postgres", stopPostgres);
