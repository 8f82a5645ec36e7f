import assert from "node:assert/strict";
import { sleep } from "../contract/case.js";
import { asAdmin, freshPostgres, stopPostgres } from "../support/postgres.js";
import { leftTo, noPermissions } from "../support/runtime.js";
import { teardown, test } from "../support/test.js";

async function withNodeCompat(url) {
  const { builtinModules } = await import("node:module");
  const { bundleWorker, startWorker } = await import("../support/workerd.js");
  const code = await bundleWorker(new URL("hono-worker.js", import.meta.url), {
    external: ["cloudflare:*", "node:*", ...builtinModules],
    // `pg` is CommonJS, and calls `require` for the runtime's modules.
    banner: {
      js: 'import { createRequire } from "node:module"; const require = createRequire("/");',
    },
  });
  return startWorker(code, { nodeCompat: true, bindings: { DATABASE_URL: url } });
}

async function withoutNodeCompat(url) {
  const { bundleWorker, startWorker } = await import("../support/workerd.js");
  const { startRelay } = await import("../support/websocket-relay.js");
  const code = await bundleWorker(new URL("hono-neon-worker.js", import.meta.url));
  const relay = await startRelay();
  const worker = await startWorker(code, { bindings: { DATABASE_URL: url, RELAY: relay.address } });
  return { ...worker, stop: () => worker.stop().finally(relay.stop) };
}

let database;
const workers = new Map();

for (const [driver, flags, start] of [
  ["postgres4", "with", withNodeCompat],
  ["postgres3", "with", withNodeCompat],
  ["pg", "with", withNodeCompat],
  ["neon", "without", withoutNodeCompat],
]) {
  const name = `a Hono app on Workers ${flags} nodejs_compat makes a ${driver} client for each request, and closes it`;
  test(name, { skip: noPermissions || leftTo("Deno") }, async () => {
    database ??= freshPostgres();
    const url = await database;
    if (!workers.has(start)) workers.set(start, start(url));
    const { fetch } = await workers.get(start);
    await asAdmin("drop table if exists notes; create table notes (id int primary key)", url);
    const get = async (path) => (await fetch(`${path}?driver=${driver}`)).text();
    const post = async (ids) => {
      const body = JSON.stringify(ids);
      const response = await fetch(`/notes?driver=${driver}`, { method: "POST", body });
      await response.text();
      return response.status;
    };

    assert.deepEqual(await Promise.all([post([1, 2]), post([3])]), [201, 201]);
    assert.equal(await post([4, 1]), 409);
    assert.equal(await get("/notes"), "[1,2,3]");
    assert.equal(await get("/stream"), "1\n2\n3\n");

    const others =
      "select 1 from pg_stat_activity where datname = current_database() and pid <> pg_backend_pid() and backend_type = 'client backend'";
    const left = async () => [await get("/open"), (await asAdmin(others, url)).length];
    for (let tries = 0; tries < 400 && String(await left()) !== "0,0"; tries++) await sleep(50);
    assert.deepEqual(await left(), ["0", 0]);
  });
}

teardown("workerd and Postgres", async () => {
  for (const worker of workers.values()) await (await worker).stop();
  await stopPostgres();
});
