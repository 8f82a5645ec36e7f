// Rows that are fetched before a loop asks for them.
import assert from "node:assert/strict";
import { execScript, scanAll, scanIter, scanRow, sql, t, withTx } from "rowkit";
import { emptyPostgres, stopPostgres } from "../../support/postgres.js";
import { teardown, test } from "../../support/test.js";
import { bunSql, pg, postgres4 } from "./postgres-drivers.js";

const upTo = (last) => sql`generate_series(1, ${last}::int) as n`;
const failingAt = (bad) => sql`select n + 0 / (n - ${bad}::int) from ${upTo(50_000)}`.into(t.int);

function check(driver, name, run) {
  test(`${driver.name}: ${name}`, { skip: driver.skip }, async () => {
    const url = await emptyPostgres();
    await using db = driver.wrap(await driver.client(url));
    await run(db, url);
  });
}

/** Reads the numbers from 1 in order, and leaves the loop at `last`. */
async function readTo(last, rows) {
  let seen = 0;
  for await (const n of rows) {
    assert.equal(n, ++seen);
    if (n === last) break;
  }
  return seen;
}

for (const driver of [postgres4, pg, bunSql]) {
  check(driver, "a loop gets each row once, wherever the last read ends", async (db) => {
    for (const last of [100, 101, 1100, 2100, 2101]) {
      assert.equal(
        await readTo(0, scanIter(db, sql`select n from ${upTo(last)}`.into(t.int))),
        last,
      );
    }
    // Rows that grow make each read smaller than the one before.
    const growing = sql`select n, repeat('x', n * 2) as pad from ${upTo(3000)}`;
    assert.equal(await readTo(0, scanIter(db, growing.into(t.int.from("n")))), 3000);
  });

  check(driver, "a failure in rows that a loop never asks for is not seen", async (db) => {
    assert.equal(await readTo(200, scanIter(db, failingAt(1500))), 200);
    await assert.rejects(readTo(0, scanIter(db, failingAt(1500))), { code: "22012" });
    await execScript(db, "create table notes (id int)");
    await withTx(db, async (tx) => {
      await readTo(200, scanIter(tx, failingAt(1500)));
      await execScript(tx, "insert into notes values (1)");
    });
    assert.equal(await scanRow(db, sql`select count(*) from notes`.into(t.int)), 1);
  });

  check(driver, "what a view wrote for the rows before a break is kept", async (db) => {
    await execScript(
      db,
      `create table seen (n int check (n < 1500));
       create function see(n int) returns int as 'insert into seen values (n) returning n' language sql;
       create view seeing as select see(n) as n from generate_series(1, 5000) as n`,
    );
    assert.equal(await readTo(200, scanIter(db, sql`select n from seeing`.into(t.int))), 200);
    assert.equal(await scanRow(db, sql`select count(*) from seen where n <= 200`.into(t.int)), 200);
  });

  check(driver, "break does not wait for rows that the loop never asked for", async (db, url) => {
    await using other = pg.wrap(await pg.client(url));
    await execScript(
      other,
      `create view stuck as select n from generate_series(1, 5000) as n
         where n < 1500 or pg_advisory_xact_lock_shared(1) is not null`,
    );
    await withTx(other, async (tx) => {
      await scanAll(tx, sql`select pg_advisory_xact_lock(1)`);
      assert.equal(await readTo(200, scanIter(db, sql`select n from stuck`.into(t.int))), 200);
    });
    assert.equal(await scanRow(db, sql`select count(*) from stuck`.into(t.int)), 5000);
  });
}

teardown("Postgres", stopPostgres);
