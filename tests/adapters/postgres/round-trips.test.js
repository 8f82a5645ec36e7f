import assert from "node:assert/strict";
import { batch, exec, execScript, inArgs, scanAll, sql, withTx } from "rowkit";
import { emptyPostgres, stopPostgres } from "../../support/postgres.js";
import { startTripCounter } from "../../support/round-trips.js";
import { teardown, test } from "../../support/test.js";
import { bunSql, drivers, postgres4 } from "./postgres-drivers.js";

const add = (id) => sql`insert into notes values (${id})`;
const above = (id) => sql`select id from notes where id > ${id}`;

function check(driver, prepare, name, run) {
  const title = `${driver.name}${prepare ? "" : ", prepare: false"}: ${name}`;
  test(title, { skip: driver.skip }, async () => {
    using counter = await startTripCounter(await emptyPostgres());
    const client = await driver.client(counter.url, { prepare, fetch_types: false });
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
        assert.equal(ownTrips, 4);
      },
    );
  }
}

check(postgres4, true, "a batch is one round trip", async ({ db, count }) => {
  assert.equal(await count(() => batch(db, [add(1), add(2), above(0)])), 1);
});

teardown("Postgres", stopPostgres);
