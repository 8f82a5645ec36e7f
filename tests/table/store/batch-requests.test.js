import assert from "node:assert/strict";
import { batch, exec, expectRows, fromLibsql, fromNeonHttp, sql } from "rowkit";
import { bunSql, pg, postgres4 } from "../../adapters/postgres/postgres-drivers.js";
import { failure } from "../../contract/case.js";
import { checkout, openShop } from "../../contract/shop.js";
import { emptyPostgres, stopPostgres } from "../../support/postgres.js";
import { startTripCounter } from "../../support/round-trips.js";
import { noPermissions } from "../../support/runtime.js";
import { libsqlOver } from "../../support/targets/libsql-server.js";
import { neonHttp } from "../../support/targets/neon.js";
import { teardown, test } from "../../support/test.js";

/** The requests that each piece of work takes the second time, when its statements are prepared. */
async function requestsOf(db, count) {
  const by = (sqlite, postgres) => (db.dialect === "sqlite" ? sqlite : postgres);
  const { mine } = await openShop({ db, by });
  await mine.insert({ code: "first" });
  const many = Array.from({ length: 300 }, (_, i) => ({ code: `code ${i}` }));
  const works = {
    batch: (code) => batch(db, checkout(db, code)),
    expectRows: () => exec(db, expectRows(sql`update orders set total = 1 where id = 1`, 1)),
    upsertMany: () => mine.upsertMany(many, { on: ["code"], returning: ["id"] }),
  };
  const counts = {};
  for (const [name, work] of Object.entries(works)) {
    await work("a");
    counts[name] = await count(() => work("b"));
  }
  assert.equal(await mine.count(), 305);
  return counts;
}

const ONE_EACH = { batch: 1, expectRows: 1, upsertMany: 1 };
const NAME = "store calls in a batch, expectRows and upsertMany take one";

async function overHttp(db, { requests }) {
  const count = async (work) => {
    const before = requests.length;
    await work();
    return requests.length - before;
  };
  assert.deepEqual(await requestsOf(db, count), ONE_EACH);
  const refused = [...checkout(db, "c"), expectRows(sql`delete from lines`, 1)];
  assert.equal(await count(() => failure(batch(db, refused), "too_many_rows")), 1);
}

test(`libSQL over HTTP: ${NAME} request`, { skip: noPermissions }, async () => {
  using remote = await libsqlOver("http");
  await overHttp(fromLibsql(remote.client), remote.server);
});

test(`Neon over HTTP: ${NAME} request`, { skip: noPermissions }, async () => {
  const { server, client } = await neonHttp.remote();
  await overHttp(fromNeonHttp(client), server);
});

for (const driver of [postgres4, pg, bunSql]) {
  test(`${driver.name}: ${NAME} round trip`, { skip: driver.skip }, async () => {
    using counter = await startTripCounter(await emptyPostgres());
    const settings = driver === pg ? { pipeline: true } : { fetch_types: false };
    await using db = driver.wrap(await driver.client(counter.url, settings));
    assert.deepEqual(await requestsOf(db, counter.count), ONE_EACH);
  });
}

teardown("Neon over HTTP", () => neonHttp.stop());
teardown("Postgres", stopPostgres);
