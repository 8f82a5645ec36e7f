import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { createServer } from "node:net";
import {
  afterCommit,
  batch,
  begin,
  exec,
  execScript,
  scanAll,
  scanRow,
  sql,
  t,
  withTx,
} from "rowkit";
import { connect } from "rowkit/connect";
import { failure, sleep } from "../../contract/case.js";
import { listen } from "../../support/loopback.js";
import { noPgBouncer, startPgBouncer } from "../../support/pgbouncer.js";
import { emptyPostgres, stopPostgres } from "../../support/postgres.js";
import { teardown, test } from "../../support/test.js";
import { drivers, neonPool } from "./postgres-drivers.js";

const write = sql`insert into notes values (${1})`;

/** Every way in fails with this kind. */
const allFail = (db, kind, message) =>
  Promise.all(
    [exec(db, write), batch(db, [write]), withTx(db, () => {}), withTx(db, () => {})].map((work) =>
      failure(work, kind, message),
    ),
  );

function fatal(code, message) {
  const fields = Buffer.from(`SFATAL\0VFATAL\0C${code}\0M${message}\0\0`);
  return Buffer.concat([Buffer.from([69, 0, 0, 0, fields.length + 4]), fields]);
}

const SERVERS = {
  "stays silent": [() => {}, /acquireTimeout/],
  "hangs up": [(socket) => socket.end()],
  "knows no such tenant": [(socket) => socket.end(fatal("XX000", "Tenant or user not found"))],
};

let bouncer;

for (const driver of [...drivers, neonPool]) {
  const { name, skip } = driver;
  const open = async (url, options, settings) =>
    driver.wrap(await driver.client(url, settings), options);

  for (const [does, [answer, message]] of Object.entries(SERVERS)) {
    // The drivers' own patience is 30 seconds or more.
    test(`${name}: a server that ${does} at login is a connection error`, {
      skip,
      timeout: 15_000,
    }, async () => {
      const server = await listen(
        createServer((socket) => socket.on("error", () => {}).once("data", () => answer(socket))),
      );
      const db = await open(`postgres://app:pw@${server.address}/app`, { acquireTimeout: 100 });
      try {
        await allFail(db, "connection", message);
        await db.close();
      } finally {
        server.stop();
      }
    });
  }

  test(`${name}: a pool that is full of statements is busy, and says so`, { skip }, async () => {
    const url = await emptyPostgres();
    await using other = await open(url);
    const client = await driver.client(url);
    await exec(driver.wrap(client), sql`create table notes (id int)`);
    await using db = driver.wrap(client, { acquireTimeout: 100 });
    const holder = await begin(other);
    await exec(holder, sql`lock notes`);
    const waiting = scanAll(db, sql`select id from notes`);
    await sleep(20);
    const error = await failure(
      withTx(db, () => {}),
      "busy",
      /running statement/,
    );
    assert.doesNotMatch(error.message, /transaction/);
    // A client that pipelines has sent it, and then it must be left to run.
    const queued = exec(db, write).then(
      () => [1],
      ({ kind }) => (kind === "busy" ? [] : kind),
    );
    await sleep(150);
    await holder.commit();
    await waiting;
    const expected = await queued;
    assert.deepEqual(await scanAll(db, sql`select id from notes`.into(t.int)), expected);
  });

  test(`${name}: a database can be closed by what runs after a commit`, {
    skip,
    timeout: 10_000,
  }, async () => {
    const db = await open(await emptyPostgres());
    await withTx(db, (tx) => afterCommit(tx, () => db.close()));
    await failure(exec(db, write), "misuse", /closed/);
    const other = await open(await emptyPostgres());
    const tx = await begin(other);
    afterCommit(tx, () => other.close());
    await tx.commit();
    await failure(exec(other, write), "misuse", /closed/);
  });

  test(`${name}: timeout ends a wait for a row lock, and acquireTimeout does not`, {
    skip,
  }, async () => {
    const url = await emptyPostgres();
    await using other = await open(url);
    await execScript(other, "create table notes (id int); insert into notes values (1)");
    const client = await driver.client(url);
    await exec(driver.wrap(client), sql`select 1`);
    await using db = driver.wrap(client, { acquireTimeout: 50, timeout: 200 });
    await withTx(other, async (tx) => {
      const update = sql`update notes set id = 2`;
      await exec(tx, update);
      await failure(exec(db, update), "timeout");
      const impatient = (own) =>
        exec(own, sql`set local lock_timeout = 10`).then(() => exec(own, update));
      await failure(withTx(driver.wrap(client), impatient), "busy", /lock/);
    });
  });

  const pooled = async () => {
    const direct = await emptyPostgres();
    bouncer ??= startPgBouncer(direct, { checksLogin: true });
    return new URL((await bouncer).through(direct));
  };

  test(`${name}: a wrong password at PgBouncer is a connection error`, {
    skip: skip || noPgBouncer,
  }, async () => {
    await using db = await open(Object.assign(await pooled(), { password: "wrong" }).href);
    await allFail(db, "connection", /authentication failed/);
  });

  test(`${name}: behind PgBouncer, a named statement gives its own row or names the option`, {
    skip: skip || noPgBouncer,
    timeout: 15_000,
  }, async () => {
    await using db = await open((await pooled()).href, {}, { max: 4 });
    const padding = sql.unsafe("/* the texts differ only after a long beginning */");
    let isWarned = false;
    const ask = async (n) => {
      const query = sql`select ${padding} ${n}::int + ${sql.unsafe(String((n % 7) * 1000))}`;
      const found = await scanRow(db, query.into(t.int)).catch((error) => error);
      if (found instanceof Error) {
        assert.equal(name, "Bun.SQL", found.message);
        assert.match(found.message, /prepare: false/);
        isWarned = true;
        return;
      }
      // Until the first sign, nothing shows that Bun.SQL's name has run another query.
      if (isWarned || name !== "Bun.SQL") assert.equal(found, n + (n % 7) * 1000);
    };
    for (let round = 0; round < 10; round++) {
      await Promise.all(Array.from({ length: 20 }, (_, n) => ask(round + n)));
    }
    if (name === "Bun.SQL") return assert.ok(isWarned);
    const one = (n) => withTx(db, (tx) => scanRow(tx, sql`select ${n}::int`.into(t.int)));
    const numbers = Array.from({ length: 20 }, (_, n) => n);
    assert.deepEqual(await Promise.all(numbers.map(one)), numbers);
  });

  test(`${name}: each tenant's schema may have an enum of its own`, { skip }, async () => {
    await using db = await open(await emptyPostgres());
    for (const schema of ["one", "two"]) {
      await execScript(
        db,
        `drop schema if exists ${schema} cascade; create schema ${schema};
         create type ${schema}.mood as enum ('ok'); create table ${schema}.days (mood ${schema}.mood)`,
      );
    }
    for (const schema of ["one", "two", "one", "two"]) {
      const added = await withTx(db, async (tx) => {
        await exec(tx, sql`select set_config('search_path', ${schema}, true)`);
        return scanRow(tx, sql`insert into days values (${"ok"}) returning mood`.into(t.text));
      });
      assert.equal(added, "ok");
    }
  });

  test(`${name}: a statement outlives another client's change of schema`, { skip }, async () => {
    const url = await emptyPostgres();
    await using db = await open(url);
    await using deploy = await open(url);
    const read = (on) => scanRow(on, sql`select * from x where a = ${"1"}`);
    const many = () => Array.from({ length: 20 }, () => read(db));
    await Promise.all(many().map((work) => failure(work, "syntax")));
    for (const [columns, values, row] of [
      ["a int", "1", { a: 1 }],
      ["a int, b int", "1, 2", { a: 1, b: 2 }],
      ["a text", "'1'", { a: "1" }],
    ]) {
      await execScript(
        deploy,
        `drop table if exists x; create table x (${columns}); insert into x values (${values})`,
      );
      for (const found of await Promise.all(many())) assert.deepEqual(found, row);
    }
    await withTx(db, read);
    await exec(deploy, sql`alter table x add c int`);
    // Bun.SQL has no unnamed statements, unless all are.
    const retry = name === "Bun.SQL" ? 1 : 0;
    assert.deepEqual(await withTx(db, read, { retry }), { a: "1", c: null });
    const altered = (tx) => exec(tx, sql`alter table x add d int`).then(() => read(tx));
    assert.deepEqual(await withTx(db, altered), { a: "1", c: null, d: null });
  });
}

test("a database can be closed by what runs after a commit", { timeout: 5000 }, async () => {
  const db = await connect(":memory:");
  await withTx(db, (tx) => withTx(tx, (inner) => afterCommit(inner, () => db.close())));
  await failure(exec(db, write), "misuse", /closed/);
});

teardown("PgBouncer and Postgres", async () => {
  await (await bouncer)?.stop();
  await neonPool.stop();
  await stopPostgres();
});
