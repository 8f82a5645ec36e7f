import assert from "node:assert/strict";
import { batch, exec, scanAll, scanIter, scanRow, sql, t, withTx } from "rowkit";
import { collect, failure } from "../../contract/case.js";
import { emptyPostgres, stopPostgres } from "../../support/postgres.js";
import { teardown, test } from "../../support/test.js";
import { bunSql, drivers, pg, postgres3, postgres4 } from "./postgres-drivers.js";
import { assertUnmoved, OIDS, spoil } from "./spoiled-settings.js";

const types = Object.fromEntries(
  OIDS.map((oid) => [`t${oid}`, { to: oid, from: [oid], parse: spoil, serialize: spoil }]),
);
const shout = (name) => name.toUpperCase();

const PASSED_BY = [
  [postgres4, "parsers and serializers", { types }],
  [
    postgres4,
    "transforms",
    { transform: { column: { from: shout }, value: { from: spoil }, row: { from: spoil } } },
  ],
  [postgres3, "parsers and serializers", { types, fetch_types: false }],
  [postgres3, "value transforms", { transform: { value: { from: spoil } }, fetch_types: false }],
  [pg, "parsers", { types: { getTypeParser: () => spoil } }],
  [bunSql, "bigint: true", { bigint: true }],
  [bunSql, "value transforms", { transform: { value: { from: spoil } } }],
  [bunSql, "prepare: false", { prepare: false }],
];

for (const [driver, what, settings] of PASSED_BY) {
  const name = `${driver.name}: the client's ${what} change no result, and stay in force for it`;
  test(name, { skip: driver.skip }, async () => {
    const client = await driver.client(await emptyPostgres(), settings);
    await using db = driver.wrap(client);
    await assertUnmoved(db, (text) => driver.query(client, text));
  });
}

const REFUSED = [
  [postgres3, "renames columns", { transform: { column: { from: shout } } }, /transform/],
  [postgres3, "maps rows", { transform: { row: { from: spoil } } }, /transform/],
  [bunSql, "renames columns", { transform: { column: { from: shout } } }, /transform/],
  [pg, "asks for binary values", { binary: true }, /binary/],
];

for (const [driver, what, settings, pattern] of REFUSED) {
  test(`${driver.name}: a client that ${what} is refused`, { skip: driver.skip }, async () => {
    const client = await driver.client(await emptyPostgres(), settings);
    await failure(() => scanRow(driver.wrap(client), sql`select 1`), "unsupported", pattern);
    await client.end();
  });
}

for (const driver of drivers) {
  test(`${driver.name}: a session's own way of printing values is read, or is decode`, {
    skip: driver.skip,
  }, async () => {
    await using db = driver.wrap(await driver.client(await emptyPostgres()));
    const read = (setting, query) =>
      withTx(db, async (tx) => {
        await exec(tx, sql.unsafe(`set local ${setting}`));
        return scanRow(tx, query);
      });
    const bytes = sql`select decode('5c7841ff', 'hex')`.into(t.bytes);
    const at = sql`select timestamptz '2024-01-02 03:04:05Z'`.into(t.timestamp);
    const day = sql`select date '2024-01-02'`.into(t.date);
    assert.deepEqual(
      await read("timezone = 'Asia/Kathmandu'", at),
      new Date("2024-01-02T03:04:05Z"),
    );
    assert.deepEqual(
      await read("bytea_output = escape", bytes),
      new Uint8Array([92, 120, 65, 255]),
    );
    await failure(read("datestyle = 'SQL, DMY'", at), "decode");
    await failure(read("datestyle = 'Postgres, MDY'", day), "decode");
  });

  test(`${driver.name}: with prepare: false, no statement is left on the server`, {
    skip: driver.skip,
  }, async () => {
    const client = await driver.client(await emptyPostgres(), { prepare: false });
    await using db = driver.wrap(client);
    const query = sql`select 1 where 1 = ${1}`;
    await scanAll(db, query);
    await batch(db, [query, query]);
    await withTx(db, (tx) => collect(scanIter(tx, query)));
    assert.deepEqual(await scanAll(db, sql`select statement from pg_prepared_statements`), []);
  });

  test(`${driver.name}: the client's other users stay out of a transaction`, {
    skip: driver.skip,
  }, async () => {
    const client = await driver.client(await emptyPostgres());
    await using db = driver.wrap(client);
    await exec(db, sql`create table notes (id int)`);
    let other;
    const undone = withTx(db, async (tx) => {
      other = driver.query(client, "insert into notes values (2)");
      await exec(tx, sql`insert into notes values (1)`);
      await exec(tx, sql`select 1 / 0`);
    });
    await failure(undone, "invalid_input");
    await other;
    assert.deepEqual(await scanAll(db, sql`select id from notes`.into(t.int)), [2]);
  });
}

teardown("Postgres", stopPostgres);
