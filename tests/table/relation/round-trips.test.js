import assert from "node:assert/strict";
import { fromLibsql, fromNeonHttp } from "rowkit";
import { drivers } from "../../adapters/postgres/postgres-drivers.js";
import { createArticles, listArticles } from "../../contract/article-list.js";
import { emptyPostgres, stopPostgres } from "../../support/postgres.js";
import { startTripCounter } from "../../support/round-trips.js";
import { noPermissions } from "../../support/runtime.js";
import { libsqlOver } from "../../support/targets/libsql-server.js";
import { neonHttp } from "../../support/targets/neon.js";
import { teardown, test } from "../../support/test.js";

const NAME = "a list with nested relations and a total is one round trip";

async function list(db) {
  const { rows, total } = await listArticles(db, 3, { tag: "sql", limit: 1 });
  assert.deepEqual([rows[0].tagList, rows[0].author.following, total], [["edge", "sql"], true, 2]);
}

for (const driver of drivers) {
  test(`${driver.name}: ${NAME}`, { skip: driver.skip }, async () => {
    using counter = await startTripCounter(await emptyPostgres());
    await using db = driver.wrap(await driver.client(counter.url, { fetch_types: false }));
    await createArticles(db);
    await list(db);
    assert.equal(await counter.count(() => list(db)), 1);
  });
}

async function requests(db, server) {
  await createArticles(db);
  const before = server.requests.length;
  await list(db);
  return server.requests.length - before;
}

test(`@libsql/client over HTTP: ${NAME}`, { skip: noPermissions }, async () => {
  using remote = await libsqlOver("http");
  assert.equal(await requests(fromLibsql(remote.client), remote.server), 1);
});

test(`Neon over HTTP: ${NAME}`, { skip: noPermissions }, async () => {
  const { client, server } = await neonHttp.remote();
  assert.equal(await requests(fromNeonHttp(client), server), 1);
});

teardown("Neon's endpoint", () => neonHttp.stop());
teardown("Postgres", stopPostgres);
