import assert from "node:assert/strict";
import { exec, execScript, scanAll, scanIter, scanRow, sql, t, withTx } from "rowkit";
import { collect, contract, failure, sleep } from "./case.js";
import { addNote, counting, createNotes, noteIds } from "./notes.js";

const { cases, check } = contract();

export { cases };

const upTo = (count) => Array.from({ length: count }, (_, i) => i + 1);
const numbers = (db, count, options) => scanIter(db, counting(count).into(t.int), options);
const NO_END = sql`with recursive s(n) as (select 1 union all select n + 1 from s) select n from s`;

check("an iterator gives every row once, whatever their number", async ({ db }) => {
  for (const count of [1, 99, 100, 101, 2100, 5000])
    assert.deepEqual(await collect(numbers(db, count)), upTo(count));
  const rows = numbers(db, 150);
  const together = await Promise.all(upTo(151).map(() => rows.next()));
  assert.deepEqual(
    together.map(({ value }) => value),
    [...upTo(150), undefined],
  );
  await createNotes(db);
  assert.deepEqual(
    await collect(scanIter(db, sql`insert into notes values (7) returning id`.into(t.int))),
    [7],
  );
  assert.deepEqual(await noteIds(db), [7]);
});

check(
  "an iterator streams: it starts on a result that has no end",
  { needs: ["cursor"] },
  async ({ db }) => {
    const firstAbove = async (handle) => {
      for await (const n of scanIter(handle, NO_END.into(t.int))) if (n > 3000) return n;
    };
    assert.equal(await firstAbove(db), 3001);
    assert.equal(await withTx(db, firstAbove), 3001);
    await failure(async () => {
      for await (const _ of scanIter(db, NO_END, { signal: AbortSignal.timeout(50) }));
    }, "aborted");
  },
);

check(
  "an iterator that is left early, in any way, leaves nothing behind",
  { poolSize: 1 },
  async ({ db, target }) => {
    await createNotes(db);
    await exec(db, sql`insert into notes ${counting(101)}`);
    const rows = (options) => scanIter(db, sql`select id from notes`, options);
    const ways = [
      async () => {
        for await (const _ of rows()) break;
      },
      () =>
        assert.rejects(async () => {
          for await (const _ of rows()) throw new RangeError("stop");
        }, RangeError),
      () =>
        failure(async () => {
          const controller = new AbortController();
          for await (const _ of rows({ signal: controller.signal })) controller.abort();
        }, "aborted"),
      async () => {
        await using iterator = rows();
        await iterator.next();
      },
      async () => {
        const iterator = rows();
        await Promise.all([iterator.next(), iterator.return()]);
      },
      () => rows(),
    ];
    // With no cursor nothing is ever held, and a few rounds show that.
    for (let i = 0; i < (target.lacks.cursor ? 30 : (target.rounds ?? 1000)); i++)
      await ways[i % ways.length]();
    // This needs the one connection, and a lock that any open cursor would hold.
    await exec(db, sql`drop table notes`);
  },
);

check("an abort frees an iterator that nobody is reading", { poolSize: 1 }, async ({ db }) => {
  await createNotes(db);
  const controller = new AbortController();
  const rows = numbers(db, 500, { signal: controller.signal });
  await rows.next();
  controller.abort();
  await addNote(db, 1);
  await failure(rows.next(), "aborted");
  assert.equal((await rows.next()).done, true);
});

for (const poolSize of [1, 2]) {
  check(
    `work inside the loop completes or fails in time, with a pool of ${poolSize}`,
    { poolSize, isImpatient: true },
    async ({ db, target }) => {
      await createNotes(db);
      for await (const n of numbers(db, 500)) {
        const inside = [scanRow(db, sql`select 1`), collect(numbers(db, 3)), addNote(db, n)];
        for (const { reason } of await Promise.allSettled(inside)) {
          if (reason && poolSize > 1 && !target.lacks.pool) throw reason;
          if (reason) await failure(Promise.reject(reason), "busy", /iterator/);
        }
        break;
      }
      await addNote(db, 0);
    },
  );
}

check(
  "inside a transaction, the loop can write, and does not see what it writes",
  { needs: ["transactions"], poolSize: 1 },
  async ({ db }) => {
    await createNotes(db);
    await execScript(db, "create table copy (id integer)");
    await exec(db, sql`insert into notes ${counting(250)}`);
    const seen = [];
    await withTx(db, async (tx) => {
      for await (const id of scanIter(tx, sql`select id from notes order by id`.into(t.int))) {
        seen.push(id);
        if (id % 50) continue;
        await exec(tx, sql`insert into copy values (${id})`);
        await failure(
          withTx(tx, (inner) => exec(inner, sql`select * from nowhere`)),
          "syntax",
        );
        if (id > 50) await withTx(tx, (inner) => addNote(inner, id + 1000));
      }
    });
    assert.deepEqual(seen, upTo(250));
    assert.equal((await noteIds(db)).length, 254);
  },
);

check(
  "an iterator is closed when its transaction or savepoint ends",
  { needs: ["transactions"], poolSize: 1 },
  async ({ db }) => {
    await createNotes(db);
    await exec(db, sql`insert into notes ${counting(500)}`);
    const open = async (tx) => {
      const rows = scanIter(tx, sql`select id from notes`);
      await rows.next();
      return rows;
    };
    await failure((await withTx(db, open)).next(), "misuse", /ended/);
    await failure((await withTx(db, (tx) => numbers(tx, 5))).next(), "misuse", /ended/);
    await withTx(db, async (tx) => {
      await failure((await withTx(tx, open)).next(), "misuse", /ended/);
      await exec(tx, sql`drop table notes`);
    });
  },
);

check("a bad value comes in its turn, after the rows before it", async ({ db }) => {
  const query = sql`select nullif(n, 5000) as n from (${counting(6000)}) as c`.into(t.int);
  let count = 0;
  await failure(
    async () => {
      for await (const _ of scanIter(db, query)) count++;
    },
    "decode",
    /Row 5000, column "n"/,
  );
  assert.equal(count, 4999);
});

check(
  "an engine's error ends the iterator, and dooms its transaction",
  { needs: ["transactions"], poolSize: 1 },
  async ({ db }) => {
    const overflowing = sql`select abs(-9223372036854775308 - n) > 0 from (${counting(500)}) as c`;
    await failure(collect(scanIter(db, overflowing)), "invalid_input");
    await failure(collect(scanIter(db, sql`select * from nowhere`)), "syntax");
    await failure(
      withTx(db, (tx) => collect(scanIter(tx, overflowing)).catch(() => {})),
      "rolled_back",
    );
  },
);

check(
  "a union in parentheses after a with is streamed",
  { needs: ["postgres", "cursor"] },
  async ({ db }) => {
    const query = sql`with v(n) as (select 1) ((select n from v)) union all (select 1 / (9000 - generate_series(1, 9000)))`;
    for await (const n of scanIter(db, query.into(t.int))) {
      assert.equal(n, 1);
      break;
    }
  },
);

check("an iterator keeps its query's order, limit and columns", async ({ db }) => {
  await execScript(db, "create table x (n integer primary key, odd integer)");
  await exec(db, sql`insert into x select n, n % 2 from (${counting(300)}) as c`);
  for (const query of [
    sql`select n from x order by odd, n desc`,
    sql`select n, odd from x order by n desc limit 150 offset 7; -- the end`,
    sql`select n from x where odd = ${1} union select n + 1000 from x order by 1 desc`,
    sql`select distinct n / 3 as third, n / 3 + 0.5 as half from x order by 2 desc`,
    sql`with y as (select * from x) select odd, count(*) as n from y group by odd order by odd desc`,
    sql`select a.n, b.n as other from x a join x b on b.n = 301 - a.n order by b.n`,
    sql`values (2), (1)`,
  ]) {
    assert.deepEqual(await collect(scanIter(db, query)), await scanAll(db, query));
  }
});

check(
  "close waits for an iterator, and ends one that is forgotten",
  { needs: ["cursor"], isImpatient: true },
  async ({ db, target }) => {
    const [read, forgotten] = [numbers(db, 300), numbers(db, 300)];
    await read.next();
    if (db.dialect === "sqlite" || !target.lacks.pool) await forgotten.next();
    const closing = db.close();
    await sleep(5);
    assert.equal((await collect(read)).length, 299);
    await closing;
    await failure(forgotten.next(), "misuse", /closed/);
  },
);
