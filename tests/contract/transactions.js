import assert from "node:assert/strict";
import {
  afterCommit,
  batch,
  begin,
  DbError,
  exec,
  execScript,
  outside,
  scanAll,
  scanRow,
  sql,
  t,
  withTx,
} from "rowkit";
import { contract, failure, sleep } from "./case.js";
import { addNote, createNotes, note, noteIds } from "./notes.js";

const all = contract();
export const { cases } = all;

/** A case that needs transactions, and starts with the table of notes. */
function check(name, settings, run = settings) {
  const needs = ["transactions", ...(settings.needs ?? [])];
  all.check(name, { ...settings, needs }, async (given) => {
    await createNotes(given.db);
    await run(given);
  });
}

const undo = new Error("undo");
const fail = () => Promise.reject(undo);
const isUndo = (error) => error === undo;

check(
  "a transaction commits when its callback returns, and rethrows what it throws",
  async ({ db }) => {
    assert.equal(await withTx(db, (tx) => addNote(tx, 1).then(() => "done")), "done");
    await assert.rejects(
      withTx(db, (tx) => addNote(tx, 2).then(fail)),
      isUndo,
    );
    await assert.rejects(
      withTx(db, (tx) => addNote(tx, 3).then(() => Promise.reject(undefined))),
      (error) => error === undefined,
    );
    assert.deepEqual(await noteIds(db), [1]);
  },
);

check(
  "50 transactions at once each end as their own callback does",
  { poolSize: 1 },
  async ({ db }) => {
    const outcomes = await Promise.allSettled(
      Array.from({ length: 50 }, (_, id) =>
        withTx(db, async (tx) => {
          await addNote(tx, id);
          await sleep(1);
          if (id % 2) throw undo;
        }),
      ),
    );
    assert.deepEqual(
      outcomes.map(({ reason }) => reason),
      outcomes.map((_, id) => (id % 2 ? undo : undefined)),
    );
    assert.deepEqual(
      await noteIds(db),
      Array.from({ length: 25 }, (_, i) => i * 2),
    );
  },
);

for (const poolSize of [1, 4]) {
  check(
    `other work neither lands in a transaction nor sees into it, with a pool of ${poolSize}`,
    { poolSize },
    async ({ db }) => {
      const written = Promise.withResolvers();
      const before = addNote(db, 0);
      const rolledBack = withTx(db, async (tx) => {
        await addNote(tx, 1);
        written.resolve();
        await sleep(30);
        throw undo;
      });
      await written.promise;
      const [seen] = await Promise.all([
        noteIds(db),
        before,
        addNote(db, 2),
        batch(db, [note(3)]),
        assert.rejects(rolledBack, isUndo),
      ]);
      assert.ok(!seen.includes(1));
      assert.deepEqual(await noteIds(db), [0, 2, 3]);
    },
  );
}

check("a failure that the callback swallows still rolls everything back", async ({ db }) => {
  let first;
  const work = withTx(db, async (tx) => {
    await addNote(tx, 1);
    first = await failure(addNote(tx, 1), "unique");
    await failure(addNote(tx, 2), "rolled_back");
    await failure(
      withTx(tx, (inner) => addNote(inner, 3)),
      "rolled_back",
    );
  });
  assert.equal((await failure(work, "rolled_back", /nested withTx/)).cause, first);
  await failure(
    withTx(db, (tx) => batch(tx, [note(4), note(4)]).catch(() => {})),
    "rolled_back",
  );
  await failure(
    withTx(db, (tx) => addNote(tx, 5).then(() => scanAll(tx, sql`selec`).catch(() => {}))),
    "rolled_back",
  );
  assert.deepEqual(await noteIds(db), []);
});

check("an error of rowkit's own dooms nothing", async ({ db }) => {
  await withTx(db, async (tx) => {
    await failure(scanRow(tx, sql`select id from notes`), "not_found");
    await failure(scanRow(tx, sql`select 'a'`.into(t.int)), "decode");
    await failure(addNote(tx, Number.NaN), "invalid_input");
    await failure(exec(tx, note(2), { signal: AbortSignal.abort() }), "aborted");
    for (const text of ["commit", "rollback", "end"])
      await failure(exec(tx, sql.unsafe(text)), "misuse");
    await addNote(tx, 1);
  });
  assert.deepEqual(await noteIds(db), [1]);
});

check("a failure in a nested transaction undoes only that", async ({ db }) => {
  await withTx(db, async (tx) => {
    await addNote(tx, 1);
    await failure(
      withTx(tx, (inner) => addNote(inner, 2).then(() => addNote(inner, 1))),
      "unique",
    );
    await failure(
      withTx(tx, (inner) => addNote(inner, 1).catch(() => {})),
      "rolled_back",
    );
    await withTx(tx, async (inner) => {
      await assert.rejects(
        withTx(inner, (third) => addNote(third, 3).then(fail)),
        isUndo,
      );
      await addNote(inner, 4);
    });
  });
  assert.deepEqual(await noteIds(db), [1, 4]);
});

check("nested transactions started together don't undo one another", async ({ db }) => {
  await withTx(db, async (tx) => {
    const nested = (id) =>
      withTx(tx, async (inner) => {
        await addNote(inner, id);
        await sleep(5);
        if (id === 2) throw undo;
      });
    await Promise.allSettled([
      nested(1),
      nested(2),
      sleep(7).then(() => addNote(tx, 4)),
      nested(3),
    ]);
  });
  assert.deepEqual(await noteIds(db), [1, 3, 4]);
});

check(
  "the outer tx, used inside its savepoint, is part of that savepoint",
  { needs: ["context"] },
  async ({ db }) => {
    await withTx(db, async (tx) => {
      await withTx(tx, () => addNote(tx, 1));
      await assert.rejects(
        withTx(tx, () => addNote(tx, 2).then(fail)),
        isUndo,
      );
    });
    assert.deepEqual(await noteIds(db), [1]);
  },
);

check("a transaction that has ended can't be used", async ({ db }) => {
  const leaked = [await withTx(db, (tx) => tx)];
  await withTx(db, (tx) => leaked.push(tx) && fail()).catch(() => {});
  await withTx(db, async (tx) =>
    failure(addNote(await withTx(tx, (inner) => inner), 1), "misuse", /ended/),
  );
  for (const tx of leaked) {
    await failure(addNote(tx, 1), "misuse", /ended/);
    await failure(
      withTx(tx, () => {}),
      "misuse",
      /ended/,
    );
    await failure(() => afterCommit(tx, () => {}), "misuse", /ended/);
  }
  assert.deepEqual(await noteIds(db), []);
});

check("work that is not awaited settles before COMMIT, and counts", async ({ db }) => {
  await withTx(db, (tx) => {
    addNote(tx, 1);
    withTx(tx, (inner) => sleep(10).then(() => addNote(inner, 2)));
    addNote(tx, 3);
  });
  const work = withTx(db, (tx) => {
    addNote(tx, 4);
    addNote(tx, 1);
    addNote(tx, 5);
  });
  assert.equal((await failure(work, "rolled_back")).cause.kind, "unique");
  assert.deepEqual(await noteIds(db), [1, 2, 3]);
});

check("work that is refused while COMMIT waits its turn rolls all back", async ({ db }) => {
  const savepoint = Promise.withResolvers();
  const work = withTx(db, (tx) => {
    const chain = Promise.all([addNote(tx, 1), savepoint.promise]).then(() => addNote(tx, 2));
    withTx(tx, () => {
      savepoint.resolve();
      return failure(chain, "misuse");
    });
  });
  await failure(work, "rolled_back", /await missing/);
  assert.deepEqual(await noteIds(db), []);
});

check("work that outlives a callback which threw writes nothing", async ({ db }) => {
  let straggler;
  const work = withTx(db, (tx) => {
    straggler = withTx(tx, (inner) =>
      addNote(inner, 1)
        .then(() => sleep(40))
        .then(() => addNote(inner, 2)),
    );
    return Promise.all([straggler, addNote(tx, 3), sleep(15).then(fail)]);
  });
  await assert.rejects(work, isUndo);
  await withTx(db, (tx) => addNote(tx, 4).then(() => failure(straggler, "misuse")));
  assert.deepEqual(await noteIds(db), [4]);
});

check(
  "the database, used inside its own transaction, is refused at once",
  { needs: ["context"] },
  async ({ db }) => {
    let audit;
    await withTx(db, async (tx) => {
      await failure(addNote(db, 1), "misuse", /inside its own withTx/);
      await failure(
        withTx(db, () => {}),
        "misuse",
      );
      await withTx(tx, () => failure(noteIds(db), "misuse"));
      await failure(db.close(), "misuse", /close/);
      audit = outside(() => addNote(db, 2));
      throw undo;
    }).catch((error) => assert.equal(error, undo));
    await audit;
    assert.deepEqual(await noteIds(db), [2]);
  },
);

check(
  "with ambient, the database joins the transaction",
  { needs: ["context"], options: { ambient: true } },
  async ({ db }) => {
    let straggler;
    let later;
    const [committed, undone] = [Promise.withResolvers(), Promise.withResolvers()];
    await withTx(db, async () => {
      await addNote(db, 1);
      await assert.rejects(
        withTx(db, () => addNote(db, 2).then(fail)),
        isUndo,
      );
      afterCommit(db, () => addNote(db, 3));
      later = committed.promise.then(() => addNote(db, 4));
    });
    committed.resolve();
    await later;
    const work = withTx(db, () => {
      straggler = undone.promise.then(() => addNote(db, 6));
      return addNote(db, 5).then(fail);
    });
    await assert.rejects(work, isUndo);
    undone.resolve();
    await failure(straggler, "misuse", /ended/);
    assert.deepEqual(await noteIds(db), [1, 3, 4]);
  },
);

check(
  "a deferred foreign key fails the COMMIT, and leaves the connection clean",
  { poolSize: 1 },
  async ({ db }) => {
    await execScript(
      db,
      "create table child (id integer references notes (id) deferrable initially deferred)",
    );
    const called = [];
    const orphan = sql`insert into child values (9)`;
    const work = withTx(db, async (tx) => {
      afterCommit(tx, () => called.push("afterCommit"));
      await addNote(tx, 1);
      await exec(tx, orphan);
    });
    await failure(work, "foreign_key");
    await failure(batch(db, [note(3), orphan]), "foreign_key");
    await withTx(db, (tx) => addNote(tx, 2));
    assert.deepEqual([called, await noteIds(db)], [[], [2]]);
  },
);

check(
  "when SQLite ends the transaction itself, nothing later commits",
  { needs: ["sqlite"] },
  async ({ db }) => {
    const ending = sql`insert or rollback into notes values (1)`;
    await failure(
      withTx(db, (tx) => addNote(tx, 1).then(() => exec(tx, ending))),
      "unique",
    );
    const work = withTx(db, async (tx) => {
      await addNote(tx, 1);
      await failure(
        withTx(tx, (inner) => exec(inner, ending)),
        "unique",
      );
      await failure(addNote(tx, 2), "rolled_back");
    });
    assert.equal((await failure(work, "rolled_back")).cause.kind, "unique");
    assert.deepEqual(await noteIds(db), []);
  },
);

check("afterCommit runs once, in order, only for what was kept", async ({ db }) => {
  const called = [];
  await withTx(db, async (tx) => {
    afterCommit(tx, async () => called.push(await noteIds(db)));
    await withTx(tx, (inner) => afterCommit(inner, () => called.push("kept")));
    await withTx(tx, async (inner) => {
      await withTx(inner, (third) => afterCommit(third, () => called.push("undone")));
      throw undo;
    }).catch(() => {});
    await addNote(tx, 1);
    assert.deepEqual(called, []);
  });
  assert.deepEqual(called, [[1], "kept"]);
  await failure(() => afterCommit(db, () => {}), "misuse");
});

check(
  "retry runs only the outermost callback again, and only for busy or conflict",
  async ({ db }) => {
    const runs = { outer: 0, inner: 0, afterCommit: 0 };
    const work = (kind, retry) =>
      withTx(
        db,
        async (tx) => {
          afterCommit(tx, () => runs.afterCommit++);
          await addNote(tx, ++runs.outer);
          await withTx(
            tx,
            () => {
              if (++runs.inner % 3) throw new DbError(kind, "made up");
            },
            { retry: 9 },
          );
        },
        { retry },
      );
    await work("conflict", 2);
    assert.deepEqual([runs, await noteIds(db)], [{ outer: 3, inner: 3, afterCommit: 1 }, [3]]);
    await failure(work("busy", 1), "busy");
    runs.inner = 0;
    await failure(work("commit_unknown", 5), "commit_unknown");
    assert.equal(runs.outer, 6);
  },
);

check(
  "write skew at serializable is retried until the rule holds",
  { needs: ["postgres", "pool"] },
  async ({ db }) => {
    await exec(db, sql`insert into notes values (1), (2)`);
    const bothRead = [Promise.withResolvers(), Promise.withResolvers()];
    let attempts = 0;
    let commits = 0;
    const leave = (id) =>
      withTx(
        db,
        async (tx) => {
          attempts++;
          afterCommit(tx, () => commits++);
          const present = await noteIds(tx);
          bothRead[id - 1].resolve();
          await Promise.all(bothRead.map(({ promise }) => promise));
          if (present.length > 1)
            await withTx(tx, (inner) => exec(inner, sql`delete from notes where id = ${id}`));
        },
        { isolation: "serializable", retry: 5 },
      );
    await Promise.all([leave(1), leave(2)]);
    assert.ok(attempts > 2);
    assert.deepEqual([commits, (await noteIds(db)).length], [2, 1]);
  },
);

check(
  "a transaction has the isolation it asks for, and a savepoint can't raise it",
  { needs: ["postgres"] },
  async ({ db }) => {
    await withTx(
      db,
      async (tx) => {
        assert.equal(
          await scanRow(tx, sql`show transaction_isolation`.into(t.text)),
          "repeatable read",
        );
        await withTx(tx, () => {}, { isolation: "read committed" });
        await failure(
          withTx(tx, () => {}, { isolation: "serializable" }),
          "unsupported",
        );
      },
      { isolation: "repeatable read" },
    );
  },
);

check("a write under readOnly is refused, in a savepoint too", async ({ db }) => {
  const writes = [
    note(1),
    sql`create table y (n integer)`,
    sql`with v(n) as (select 1) insert into notes select n from v`,
  ];
  for (const write of writes)
    await failure(
      withTx(db, (tx) => exec(tx, write), { readOnly: true }),
      "read_only",
    );
  await failure(
    withTx(db, (tx) => withTx(tx, (inner) => batch(inner, [note(1)])), { readOnly: true }),
    "read_only",
  );
  await withTx(db, async (tx) => {
    await failure(
      withTx(tx, (inner) => addNote(inner, 1), { readOnly: true }),
      "read_only",
    );
    assert.deepEqual(await withTx(tx, noteIds, { readOnly: true }), []);
    await addNote(tx, 2);
  });
  assert.deepEqual(await withTx(db, noteIds, { readOnly: true }), [2]);
});

check("a commit that is asked for in the instant of an abort is refused", async ({ db }) => {
  const controller = new AbortController();
  let committing;
  controller.signal.onabort = () => {
    committing = tx.commit();
  };
  const tx = await begin(db, { signal: controller.signal });
  await addNote(tx, 1);
  controller.abort();
  await failure(committing, "aborted");
  assert.deepEqual(await noteIds(db), []);
});

check("an abort rolls back at once, though the callback is still waiting", async ({ db }) => {
  const controller = new AbortController();
  const work = withTx(
    db,
    async (tx) => {
      await addNote(tx, 1);
      controller.abort();
      await new Promise(() => {});
    },
    { signal: controller.signal },
  );
  assert.equal((await failure(work, "aborted")).cause, controller.signal.reason);
  await withTx(db, async (tx) => {
    const inner = new AbortController();
    const nested = withTx(tx, (savepoint) => addNote(savepoint, 2).then(() => inner.abort()), {
      signal: inner.signal,
    });
    await failure(nested, "aborted");
    await addNote(tx, 3);
  });
  assert.deepEqual(await noteIds(db), [3]);
});

check(
  "an abort while queued is answered at once, and the work never runs",
  { poolSize: 1, needs: ["queue"] },
  async ({ db }) => {
    const holder = await begin(db);
    const controller = new AbortController();
    const { signal } = controller;
    const queued = [exec(db, note(1), { signal }), withTx(db, (tx) => addNote(tx, 2), { signal })];
    const failures = Promise.all(queued.map((work) => failure(work, "aborted")));
    await sleep(5);
    controller.abort();
    await failures;
    await holder.commit();
    assert.deepEqual(await noteIds(db), []);
  },
);

check(
  "a wait for a connection ends with busy, naming the cause",
  { poolSize: 1, needs: ["queue"], isImpatient: true },
  async ({ db }) => {
    const holder = await begin(db);
    await Promise.all(
      [addNote(db, 1), withTx(db, () => {})].map((work) =>
        failure(work, "busy", /acquireTimeout.*transaction/),
      ),
    );
    await holder.rollback();
    await addNote(db, 2);
    assert.deepEqual(await noteIds(db), [2]);
  },
);

async function waitUntilNoneSleeps(db) {
  const sleeping = sql`select count(*) from pg_stat_activity where wait_event = 'PgSleep' and datname = current_database()`;
  for (let tries = 0; (await scanRow(db, sleeping.into(t.int))) > 0; tries++) {
    assert.ok(tries < 200, "the server's query was not cancelled");
    await sleep(20);
  }
}

check("an abort cancels the server's query", { needs: ["postgres", "cancel"] }, async ({ db }) => {
  const nap = sql`select pg_sleep(30)`;
  const inTransaction = withTx(db, (tx) => addNote(tx, 1).then(() => exec(tx, nap)), {
    signal: AbortSignal.timeout(200),
  });
  await Promise.all(
    [inTransaction, exec(db, nap, { signal: AbortSignal.timeout(200) })].map((work) =>
      failure(work, "aborted"),
    ),
  );
  await waitUntilNoneSleeps(db);
  await addNote(db, 1);
});

check(
  "a timeout cancels the server's query, and dooms its savepoint only",
  { needs: ["postgres", "cancel"], options: { timeout: 700 } },
  async ({ db }) => {
    const nap = sql`select pg_sleep(30)`;
    const alone = failure(exec(db, nap), "timeout", /700 ms/);
    await withTx(db, async (tx) => {
      await failure(
        withTx(tx, (inner) => addNote(inner, 1).then(() => exec(inner, nap))),
        "timeout",
      );
      await addNote(tx, 2);
    });
    await alone;
    await waitUntilNoneSleeps(db);
    assert.deepEqual(await noteIds(db), [2]);
  },
);

check("begin commits by hand, and is rolled back otherwise", async ({ db }) => {
  {
    await using tx = await begin(db);
    await addNote(tx, 1);
    {
      await using inner = await begin(tx);
      await addNote(inner, 2);
    }
    await tx.commit();
    await failure(tx.commit(), "misuse", /ended/);
  }
  {
    await using tx = await begin(db);
    await addNote(tx, 3);
  }
  const doomed = await begin(db);
  await failure(addNote(doomed, 1), "unique");
  await failure(doomed.commit(), "rolled_back");
  const controller = new AbortController();
  const abandoned = await begin(db, { signal: controller.signal });
  await addNote(abandoned, 4);
  controller.abort();
  await failure(abandoned.commit(), "aborted");
  assert.deepEqual(await noteIds(db), [1]);
});

check("close waits for a transaction under way", async ({ db }) => {
  const events = [];
  const work = withTx(db, async (tx) => {
    await sleep(20);
    await addNote(tx, 1);
    afterCommit(tx, () => events.push("committed"));
  });
  await db.close();
  events.push("closed");
  await work;
  assert.deepEqual(events, ["committed", "closed"]);
});

check(
  "close ends a transaction that was begun and forgotten",
  { isImpatient: true },
  async ({ db }) => {
    const forgotten = await begin(db);
    await db.close();
    await failure(forgotten.commit(), "misuse");
  },
);

check("a mistaken option of a transaction is refused", async ({ db }) => {
  for (const options of [
    { isolation: "snapshot" },
    { retry: -1 },
    { retries: 3 },
    { readOnly: "yes" },
  ]) {
    await failure(
      withTx(db, () => assert.fail("ran"), options),
      "misuse",
      new RegExp(Object.keys(options)[0]),
    );
  }
});
