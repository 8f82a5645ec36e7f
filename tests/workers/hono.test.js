import assert from "node:assert/strict";
import { sleep } from "../contract/case.js";
import { asAdmin, freshPostgres, stopPostgres } from "../support/postgres.js";
import { noPermissions } from "../support/runtime.js";
import { teardown, test } from "../support/test.js";

async function start() {
  const { builtinModules } = await import("node:module");
  const { bundleWorker, startWorker } = await import("../support/workerd.js");
  const url = await freshPostgres();
  const code = await bundleWorker(new URL("hono-worker.js", import.meta.url), {
    external: ["cloudflare:*", "node:*", ...builtinModules],
    // `pg` is CommonJS, and calls `require` for the runtime's modules.
    banner: {
      js: 'import { createRequire } from "node:module"; const require = createRequire("/");',
    },
  });
  return {
    url,
    ...(await startWorker(code, { nodeCompat: true, bindings: { DATABASE_URL: url } })),
  };
}

let started;

for (const driver of ["postgres4", "postgres3", "pg"]) {
  const name = `a Hono app on Workers makes a ${driver} client for each request, and closes it`;
  test(name, { skip: noPermissions }, async () => {
    started ??= start();
    const { url, fetch } = await started;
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
    for (let tries = 0; tries < 100 && String(await left()) !== "0,0"; tries++) await sleep(50);
    assert.deepEqual(await left(), ["0", 0]);
  });
}

teardown("workerd and Postgres", async () => {
  await (await started)?.stop();
  await stopPostgres();
});
