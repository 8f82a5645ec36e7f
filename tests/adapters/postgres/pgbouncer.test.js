import assert from "node:assert/strict";
import { batch, exec, execScript, scanAll, scanIter, scanRow, sql, t, withTx } from "rowkit";
import { connect } from "rowkit/connect";
import { appliesTo, collect, runCase, skipReason } from "../../contract/case.js";
import { cases as values } from "../../contract/values.js";
import { stopPostgres } from "../../support/postgres.js";
import { pgBouncer } from "../../support/targets/postgres-clients.js";
import { teardown, test } from "../../support/test.js";
import { bunSql, drivers } from "./postgres-drivers.js";

// The contract runs through PgBouncer on postgres 4. This is for the other ways in.

const through = (driver) => ({
  ...pgBouncer,
  name: driver.name,
  skip: pgBouncer.skip || driver.skip,
  open: async (options) =>
    driver.wrap(await driver.client(await pgBouncer.url(), { max: 4, prepare: false }), options),
});

const connected = {
  ...pgBouncer,
  name: "connect",
  open: async () => connect(await pgBouncer.url(), { poolSize: 4, prepare: false }),
};

for (const { name, skip, open } of [...drivers.map(through), connected]) {
  test(`${name} through PgBouncer: work that shares its connections stays apart`, {
    skip,
  }, async () => {
    await using db = await open();
    await execScript(db, "create table notes (id int primary key)");
    const add = (id) => sql`insert into notes values (${id})`;
    const find = (id) => sql`select id from notes where id = ${id}`.into(t.int);
    const ids = Array.from({ length: 20 }, (_, id) => id);
    const work = async (id) => {
      await withTx(db, async (tx) => {
        await exec(tx, add(id));
        await withTx(tx, (inner) => exec(inner, add(id))).catch(() => {});
      });
      assert.equal(await scanRow(db, find(id)), id);
      assert.deepEqual(await batch(db, [find(id)]), [[id]]);
      assert.deepEqual(await collect(scanIter(db, find(id))), [id]);
    };
    await Promise.all(ids.map(work));
    assert.deepEqual(await scanAll(db, sql`select id from notes order by id`.into(t.int)), ids);
  });
}

// Unprepared, Bun.SQL moves values as text rather than in binary.
const unprepared = through(bunSql);
for (const each of values.filter((each) => appliesTo(each, unprepared))) {
  const skip = skipReason(each, unprepared);
  test(`Bun.SQL through PgBouncer: ${each.name}`, { skip }, () => runCase(each, unprepared));
}

teardown("PgBouncer and Postgres", () => pgBouncer.stop().then(stopPostgres));
