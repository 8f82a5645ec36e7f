import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { connect, createServer } from "node:net";
import { batch, exec, scanAll, scanIter, sql, t, withTx } from "rowkit";
import { collect, failure } from "../../contract/case.js";
import { listen } from "../../support/loopback.js";
import { asAdmin, emptyPostgres, freshPostgres, stopPostgres } from "../../support/postgres.js";
import { teardown, test } from "../../support/test.js";
import { bunSql, drivers } from "./postgres-drivers.js";

const add = (id) => sql`insert into notes (id) values (${id})`;
const NOTES = "create table notes (id int primary key, body jsonb)";
const stored = async (url) =>
  (await asAdmin("select id from notes order by id", url)).map(({ id }) => id);

/** A proxy that turns each `begin` into a statement that the server refuses when it runs. */
async function startSpoiler(url) {
  const proxy = createServer((client) => {
    const server = connect(Number(new URL(url).port), "127.0.0.1").setNoDelay(true);
    const spoil = (data) => data.toString("latin1").replace(/begin\0/g, "begun\0");
    client.on("data", (data) => server.write(Buffer.from(spoil(data), "latin1")));
    server.on("data", (data) => client.write(data));
    client.on("error", () => {}).on("close", () => server.destroy());
    server.on("error", () => {}).on("close", () => client.end());
  });
  const { address, stop } = await listen(proxy);
  return { url: Object.assign(new URL(url), { host: address }).href, [Symbol.dispose]: stop };
}

for (const driver of drivers) {
  const check = (name, run) =>
    test(`${driver.name}: ${name}`, { skip: driver.skip }, async () => {
      const url = await emptyPostgres();
      await asAdmin(NOTES, url);
      await run(url, async (at = url) =>
        driver.wrap(await driver.client(at, { fetch_types: false, backoff: 0.02 })),
      );
    });

  check("a failed batch spoils no statement, however many there have been", async (_, open) => {
    await using db = await open();
    const numbered = (n) => sql`select ${sql.unsafe(String(n))} where ${1} = 1`.into(t.int);
    // `postgres` 4 keeps 1,000 on a connection, and then closes the oldest.
    for (let n = 0; n < 1010; n++) await scanAll(db, numbered(n));
    await failure(batch(db, [add(1), add(1), numbered(-1), numbered(-2)]), "unique");
    for (let n = 0; n < 20; n++) {
      assert.deepEqual(await withTx(db, (tx) => scanAll(tx, numbered(n))), [n]);
    }
  });

  check("no statement runs outside its transaction because BEGIN failed", async (url, open) => {
    using spoiler = await startSpoiler(url);
    await using db = await open(spoiler.url);
    // Prepared statements are sent without waiting for anything.
    await exec(db, add(0));
    const attempts = [
      (tx) => exec(tx, add(1)),
      (tx) => Promise.all([2, 3, 4].map((id) => exec(tx, add(id)))),
      (tx) => batch(tx, [add(5), add(6)]),
      (tx) => withTx(tx, (inner) => exec(inner, add(7))).catch(() => exec(tx, add(8))),
    ];
    for (const attempt of [...attempts, ...attempts]) {
      await failure(withTx(db, attempt), ["syntax", "rolled_back"], /begun/);
    }
    await failure(batch(db, [sql`lock notes`, add(9)]), "syntax", /begun/);
    assert.deepEqual(await stored(url), [0]);
  });

  check("statements that are sent together settle as they would one by one", async (url, open) => {
    await using db = await open();
    await exec(db, add(1));
    for (const isFirst of [true, false]) {
      let settled;
      const run = withTx(db, async (tx) => {
        if (!isFirst) await exec(tx, add(9));
        settled = await Promise.allSettled([2, 3, 1, 4].map((id) => exec(tx, add(id))));
      });
      const { cause } = await failure(run, "rolled_back");
      assert.deepEqual(
        settled.map(({ value, reason }) => value?.rowsAffected ?? reason.kind),
        [1, 1, "unique", "rolled_back"],
      );
      assert.equal(settled[2].reason, cause);
      assert.equal(cause.index, undefined);
    }
    assert.deepEqual(await stored(url), [1]);
  });

  check("a batch with a value that is not JSON leaves nothing", async (url, open) => {
    await using db = await open();
    const write = (id, body) =>
      batch(db, [add(id), sql`update notes set body = ${body}`, add(id + 1)]);
    assert.equal((await failure(write(1, "{"), "invalid_input")).index, 1);
    await write(3, "{}");
    await failure(write(5, "{"), "invalid_input");
    await write(7, "[]");
    assert.deepEqual(await stored(url), [3, 4, 7, 8]);
  });

  check("an iterator gives every row of a query that used to be short", async (_, open) => {
    await using db = await open();
    const query = sql`select id from notes where id > ${0} order by id desc -- all`.into(t.int);
    for (const count of [3, 99, 100, 250, 3, 3]) {
      await batch(db, [
        sql`delete from notes`,
        sql`insert into notes select generate_series(1, ${count})`,
      ]);
      assert.deepEqual(await collect(scanIter(db, query)), await scanAll(db, query));
    }
  });
}

test("Bun.SQL: transactions work where pg_terminate_backend is revoked", {
  skip: bunSql.skip,
}, async () => {
  const url = await freshPostgres();
  const role = `user_${crypto.randomUUID().slice(0, 8)}`;
  await asAdmin(
    `${NOTES}; create role ${role} login password 'secret'; grant all on notes to ${role};
    revoke execute on function pg_terminate_backend from public`,
    url,
  );
  const own = Object.assign(new URL(url), { username: role, password: "secret" }).href;
  for (const work of [
    (db) => withTx(db, (tx) => exec(tx, add(1))),
    (db) => batch(db, [add(2), add(3)]),
  ]) {
    await using db = bunSql.wrap(await bunSql.client(own));
    await work(db);
  }
  assert.deepEqual(await stored(url), [1, 2, 3]);
});

teardown("Postgres", stopPostgres);
