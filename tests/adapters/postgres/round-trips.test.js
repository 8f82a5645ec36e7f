import assert from "node:assert/strict";
import { batch, exec, execScript, inArgs, scanAll, scanIter, sql, withTx } from "rowkit";
import { collect } from "../../contract/case.js";
import { emptyPostgres, stopPostgres } from "../../support/postgres.js";
import { startTripCounter } from "../../support/round-trips.js";
import { teardown, test } from "../../support/test.js";
import { bunSql, drivers, pg, postgres3 } from "./postgres-drivers.js";

const add = (id) => sql`insert into notes values (${id})`;
const above = (id) => sql`select id from notes where id > ${id}`;

/** Whether statements can go before the answers to earlier ones. */
const pipelines = (driver, prepare) => driver !== postgres3 && (prepare || driver !== bunSql);

function check(driver, prepare, name, run, settings) {
  const title = `${driver.name}${prepare ? "" : ", prepare: false"}: ${name}`;
  test(title, { skip: driver.skip }, async () => {
    using counter = await startTripCounter(await emptyPostgres());
    const client = await driver.client(counter.url, { prepare, fetch_types: false, ...settings });
    await using db = driver.wrap(client);
    await execScript(db, "create table notes (id int)");
    await run({ db, client, count: counter.count });
  });
}

for (const driver of drivers) {
  for (const prepare of driver.name === "pg" ? [true] : [true, false]) {
    check(driver, prepare, "a scan and an exec are one round trip each", async ({ db, count }) => {
      const listed = sql`select id from notes where id in ${inArgs([1, 2, 3])}`;
      for (const work of [() => exec(db, add(1)), () => scanAll(db, listed)]) {
        // Bun.SQL prepares a statement in a round trip of its own.
        assert.equal(await count(work), driver === bunSql && prepare ? 2 : 1);
        assert.equal(await count(work), 1);
      }
    });

    check(
      driver,
      prepare,
      "a transaction waits no more often than the bare driver's",
      async ({ db, client, count }) => {
        const bare = () =>
          driver.transaction(client, async (tx) => {
            await driver.query(tx, "insert into notes values ($1)", [1]);
            await driver.query(tx, "select id from notes where id > $1", [0]);
          });
        const own = () => withTx(db, (tx) => exec(tx, add(1)).then(() => scanAll(tx, above(0))));
        await bare().then(own);
        const [bareTrips, ownTrips] = [await count(bare), await count(own)];
        assert.ok(ownTrips <= bareTrips, `${ownTrips} round trips, against ${bareTrips}`);
        assert.equal(ownTrips, pipelines(driver, prepare) ? 3 : 4);
      },
    );
  }
}

const settings = { "app.user": 7, application_name: "trips" };
const nothing = sql`select id from notes`;

/** Each piece of work, and its round trips once its statements are prepared. */
const WORK = {
  "a batch": [1, (db) => batch(db, [add(1), nothing, above(0)])],
  "a batch with settings": [1, (db) => batch(db, [add(1), above(0)], { settings })],
  "an empty transaction": [0, (db) => withTx(db, () => {})],
  "a read, then a write, with settings": [
    3,
    (db) => withTx(db, (tx) => scanAll(tx, above(0)).then(() => exec(tx, add(1))), { settings }),
  ],
  "three statements at once": [
    2,
    (db) =>
      withTx(db, (tx) => Promise.all([exec(tx, add(1)), exec(tx, add(2)), scanAll(tx, above(0))])),
  ],
  "an iterator of a few rows": [1, (db) => collect(scanIter(db, above(0)))],
};

async function countAll({ db, count }) {
  const [counted, expected] = [{}, {}];
  for (const [name, [trips, work]] of Object.entries(WORK)) {
    for (let warmUp = 0; warmUp < 2; warmUp++) await work(db);
    [counted[name], expected[name]] = [await count(() => work(db)), trips];
  }
  assert.deepEqual(counted, expected);
}

for (const driver of drivers.filter((each) => each !== postgres3)) {
  check(driver, true, "a request's work takes the fewest round trips that it can", countAll);
}
check(pg, true, "so it does with the pipeline option", countAll, { pipeline: true });

for (const driver of drivers) {
  check(driver, true, "settings take no round trip of their own", async ({ db, count }) => {
    const work = (options) => () => withTx(db, (tx) => exec(tx, add(1)), options);
    await work({ settings })();
    assert.equal(await count(work({ settings })), await count(work()));
  });
}

for (const driver of drivers.filter((each) => each !== postgres3 && each !== bunSql)) {
  check(driver, true, "a cursor of a few rows is two round trips", async ({ db, count }) => {
    await exec(db, add(1));
    // It calls a function that might write, so it always gets a cursor.
    const query = sql`select id, txid_current() from notes where id > ${0}`;
    assert.equal(await count(() => collect(scanIter(db, query))), 2);
  });
}

teardown("Postgres", stopPostgres);
