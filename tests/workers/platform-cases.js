import assert from "node:assert/strict";
import {
  batch,
  begin,
  exec,
  execScript,
  fromD1,
  inArgs,
  scanAll,
  scanRow,
  sql,
  t,
  withTx,
} from "rowkit";
import { assertNoTransactions } from "../adapters/no-transactions.js";
import { contract, failure, sleep } from "../contract/case.js";
import { noteIds } from "../contract/notes.js";

// What D1 and Durable Objects promise beyond the contract. `target.client` is the bare binding.

const both = contract();
const d1 = contract();
const durable = contract();

const NOTES = "create table notes (id integer primary key, body)";
const add = (id) => sql`insert into notes (id) values (${id})`;

both.check("a list of 50,000 ids works, and 101 plain parameters name inArgs", async ({ db }) => {
  await execScript(db, `${NOTES}; insert into notes (id) values (1), (2), (99999), (100001)`);
  const odd = Array.from({ length: 50_000 }, (_, i) => 2 * i + 1);
  const among = sql`select id from notes where id in ${inArgs(odd)} order by id`.into(t.int);
  assert.deepEqual(await scanAll(db, among), [1, 99_999]);
  const spelled = (count) =>
    sql`select count(*) from notes where id in (${sql.join(odd.slice(0, count).map((id) => sql`${id}`))})`;
  assert.equal(await scanRow(db, spelled(100).into(t.int)), 1);
  await failure(scanRow(db, spelled(101)), "limit", /100 parameters.*inArgs/);
});

both.check(
  "whole numbers and bigints are stored as integers, and fractions as floats",
  async ({ db }) => {
    await execScript(db, NOTES);
    const put = (value) => sql`insert into notes (body) values (${value})`;
    await batch(db, [5, 2.5, 2n ** 63n - 1n, true, sql.value(5, t.real), 2 ** 53 - 1].map(put));
    assert.deepEqual(
      await scanAll(
        db,
        sql`select typeof(body) || ' ' || body from notes order by id`.into(t.text),
      ),
      [
        "integer 5",
        "real 2.5",
        "integer 9223372036854775807",
        "integer 1",
        "real 5.0",
        "integer 9007199254740991",
      ],
    );
  },
);

both.check(
  "an integer that has been rounded is an error that names the way out",
  async ({ db }) => {
    const big = sql`select ${2n ** 53n + 1n} as n`;
    for (const query of [big, big.into(t.int), big.into(t.bigint), big.into(t.decimal)]) {
      await failure(scanRow(db, query), "decode", /cast\(column as text\) into t\.bigint/);
    }
    const asText = sql`select cast(n as text) from (${big})`.into(t.bigint);
    assert.equal(await scanRow(db, asText), 2n ** 53n + 1n);
    assert.deepEqual(await scanRow(db, sql`select 1e300 as n`), { n: 1e300 });
  },
);

both.check("the platform's limits on a value, a text and a pattern are limit", async ({ db }) => {
  await failure(scanRow(db, sql`select ${"é".repeat(1_000_001)}`), "limit", /2000000 bytes/);
  assert.equal(await scanRow(db, sql`select length(${"é".repeat(1e6)})`.into(t.int)), 1e6);
  await failure(scanRow(db, sql.unsafe(`select '${"x".repeat(1e5)}'`)), "limit", /bytes of SQL/);
  await failure(scanRow(db, sql`select 'a' like ${"x".repeat(51)}`), "limit");
});

both.check("ambient is unsupported without nodejs_compat, and names it", async ({ target }) => {
  const open = () => target.open({ ambient: true });
  await (target.lacks.context ? failure(open, "unsupported", /nodejs_compat/) : open());
});

both.check("a list finds floats of any size", async ({ db }) => {
  await execScript(db, NOTES);
  const floats = [0.1, 4.9327358730684956e-173, 1.2345678901234567e300];
  await batch(
    db,
    floats.map((float, id) => sql`insert into notes values (${id}, ${float})`),
  );
  const where = (test) => scanAll(db, sql`select id from notes where ${test}`.into(t.int));
  assert.deepEqual(await where(sql`body in ${inArgs(floats)}`), [0, 1, 2]);
  assert.deepEqual(await where(sql`body not in ${inArgs(floats.slice(1))}`), [0]);
  assert.deepEqual(
    await where(
      sql`(id, body) in ${inArgs([
        [1, floats[1]],
        [0, floats[2]],
      ])}`,
    ),
    [1],
  );
});

both.check(
  "twin columns in a batch are an error, and its rows keep their order",
  async ({ db }) => {
    await execScript(db, `${NOTES}; insert into notes (id) values (1), (2)`);
    const twins = sql`select * from notes a, notes b`.into(t.row({ id: t.int }));
    await failure(batch(db, [twins]), "decode", /twin/);
    const noon = sql`with n as (select id from notes) select id as "12:00" from n order by id desc; -- x`;
    assert.deepEqual(await batch(db, [noon.into(t.int.from("12:00"))]), [[2, 1]]);
  },
);

both.check(
  "a dump that turns foreign keys off is refused, naming the pragma that works",
  async ({ db }) => {
    const dump = `create table tags (note references notes); ${NOTES};
    insert into tags values (1); insert into notes (id) values (1);`;
    const off = `pragma foreign_keys = off; begin; ${dump} commit;`;
    await failure(execScript(db, off), "unsupported", /defer_foreign_keys/);
    await execScript(db, `pragma defer_foreign_keys = on; ${dump}`);
    assert.deepEqual(await noteIds(db), [1]);
  },
);

both.check(
  "foreign keys that a pragma defers are checked at the end, and no longer",
  async ({ db, target }) => {
    await execScript(db, `${NOTES}; create table tags (note references notes)`);
    const defer = sql`pragma defer_foreign_keys = on`;
    const tag = (id) => sql`insert into tags values (${id})`;
    const inTurn = (queries) =>
      withTx(db, (tx) => Promise.all(queries.map((query) => exec(tx, query))));
    const ways = [(queries) => batch(db, queries), ...(target.lacks.transactions ? [] : [inTurn])];
    for (const [id, atomically] of ways.entries()) {
      await failure(atomically([defer, add(8), tag(9)]), "foreign_key");
      await failure(exec(db, tag(9)), "foreign_key");
      await atomically([defer, tag(id), add(id)]);
      await failure(exec(db, tag(9)), "foreign_key");
    }
    assert.deepEqual(await noteIds(db), [...ways.keys()]);
  },
);

d1.check("withTx, begin and Hono's transaction() name batch", async ({ db }) => {
  await assertNoTransactions(db);
});

/** A session of the binding, whose requests to the database go through `send`. */
function sessionThrough(binding, send) {
  const session = binding.withSession();
  const { fetcher } = session;
  session.fetcher = { fetch: (...request) => send(() => fetcher.fetch(...request)) };
  return fromD1(session);
}

d1.check("a scan, an exec, a batch and a script are one request each", async ({ target }) => {
  let requests = 0;
  const db = sessionThrough(target.client, (forward) => ++requests && forward());
  await execScript(db, `${NOTES}; create index bodies on notes (body)`);
  await exec(db, add(1));
  await batch(db, [add(2), add(3)]);
  assert.deepEqual(await noteIds(db), [1, 2, 3]);
  assert.equal(requests, 4);
});

d1.check(
  "the service's own failures tell whether a write may have happened",
  async ({ target }) => {
    for (const [error, write, read] of [
      ["Network connection lost.", "commit_unknown", "connection"],
      ["D1 DB reset because its code was updated.", "commit_unknown", "connection"],
      ["D1 DB is overloaded. Requests queued for too long.", "busy", "busy"],
      ["D1 DB exceeded its CPU time limit and was reset.", "commit_unknown", "connection"],
      [
        "Can't read from request stream because client disconnected.",
        "commit_unknown",
        "connection",
      ],
      ["Exceeded maximum DB size.", "limit", "limit"],
      ["Your account has exceeded D1's free tier daily row write limit.", "limit", "limit"],
    ]) {
      const db = sessionThrough(target.client, async () =>
        Response.json({ success: false, error }),
      );
      await failure(exec(db, add(1)), write);
      await failure(noteIds(db), read);
    }
  },
);

d1.check(
  "a reply that stops short is a lost link, and its rows are not shown",
  async ({ target }) => {
    const db = sessionThrough(target.client, async () => new Response('[{"results":[["hunter2"'));
    await failure(exec(db, add(1)), "commit_unknown");
    assert.doesNotMatch(JSON.stringify(await failure(noteIds(db), "connection")), /hunter2/);
  },
);

d1.check("closing one wrapper leaves the binding to the next request's", async ({ db, target }) => {
  await fromD1(target.client).close();
  assert.equal(await scanRow(db, sql`select 1`.into(t.int)), 1);
});

durable.check("a rollback undoes the object's key-value writes too", async ({ db, target }) => {
  await execScript(db, NOTES);
  const stop = new Error("stop");
  const write = async (tx) => {
    await exec(tx, add(1));
    await target.client.put("key", 1);
    await sleep(5);
    throw stop;
  };
  await assert.rejects(withTx(db, write), (error) => error === stop);
  assert.deepEqual([await noteIds(db), await target.client.get("key")], [[], undefined]);
});

durable.check(
  "another event's bare write waits for a transaction, and survives its rollback",
  async ({ db, target }) => {
    await execScript(db, NOTES);
    const other = sleep(1).then(() => target.client.sql.exec("insert into notes (id) values (2)"));
    const tx = await begin(db);
    await exec(tx, add(1));
    for (let i = 0; i < 10; i++) await target.callOut();
    await tx.rollback();
    await other;
    assert.deepEqual(await noteIds(db), [2]);
  },
);

/** By the target's name. */
export const platformCases = {
  D1: [...both.cases, ...d1.cases],
  "Durable Object": [...both.cases, ...durable.cases],
};
