import assert from "node:assert/strict";
import { fromLibsql, fromNeonHttp } from "rowkit";
import { drivers } from "../../adapters/postgres/postgres-drivers.js";
import { createArticles, oneTripReads } from "../../contract/article-list.js";
import { emptyPostgres, stopPostgres } from "../../support/postgres.js";
import { startTripCounter } from "../../support/round-trips.js";
import { noPermissions } from "../../support/runtime.js";
import { libsqlOver } from "../../support/targets/libsql-server.js";
import { neonHttp } from "../../support/targets/neon.js";
import { teardown, test } from "../../support/test.js";

const NAME = "nested relations, a page with its total, and both are one round trip each";

for (const driver of drivers) {
  test(`${driver.name}: ${NAME}`, { skip: driver.skip }, async () => {
    using counter = await startTripCounter(await emptyPostgres());
    await using db = driver.wrap(await driver.client(counter.url, { fetch_types: false }));
    await createArticles(db);
    for (const read of oneTripReads) {
      await read(db);
      assert.equal(await counter.count(() => read(db)), 1, read.name);
    }
  });
}

async function checkRequests(db, server) {
  await createArticles(db);
  for (const read of oneTripReads) {
    const before = server.requests.length;
    await read(db);
    assert.equal(server.requests.length - before, 1, read.name);
  }
}

test(`@libsql/client over HTTP: ${NAME}`, { skip: noPermissions }, async () => {
  using remote = await libsqlOver("http");
  await checkRequests(fromLibsql(remote.client), remote.server);
});

test(`Neon over HTTP: ${NAME}`, { skip: noPermissions }, async () => {
  const { client, server } = await neonHttp.remote();
  await checkRequests(fromNeonHttp(client), server);
});

teardown("Neon's endpoint", () => neonHttp.stop());
teardown("Postgres", stopPostgres);
