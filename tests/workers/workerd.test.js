import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { skipReason } from "../contract/case.js";
import { leftTo, noPermissions } from "../support/runtime.js";
import { teardown, test } from "../support/test.js";
import { casesFor } from "./cases.js";
import { d1, durableObject } from "./targets.js";

async function start(nodeCompat) {
  const { bundleWorker, startWorker } = await import("../support/workerd.js");
  // The polyfill wants a `process`; rowkit, which looks on `globalThis`, still finds none.
  const polyfill = !nodeCompat && {
    alias: { "node:assert/strict": fileURLToPath(new URL("assert-polyfill.js", import.meta.url)) },
    banner: { js: "const process = { env: {} };" },
    define: { global: "globalThis" },
  };
  const entry = new URL("cases-worker.js", import.meta.url);
  return startWorker(await bundleWorker(entry, { nodeCompat, ...polyfill }), {
    nodeCompat,
    d1Databases: ["DB"],
    durableObjects: { STORE: { className: "Store", useSQLite: true } },
  });
}

for (const nodeCompat of [true, false]) {
  const flags = `${nodeCompat ? "with" : "without"} nodejs_compat`;
  const lacks = !nodeCompat && {
    context: "there is no AsyncLocalStorage",
    sizes: "the largest sizes run with nodejs_compat",
  };
  let worker;
  for (const target of [d1, durableObject]) {
    for (const each of casesFor(target)) {
      const skip =
        noPermissions ||
        leftTo(nodeCompat ? "Bun" : "Deno") ||
        skipReason(each, { ...target, lacks: { ...target.lacks, ...lacks } });
      test(`${target.name} ${flags}: ${each.name}`, { skip }, async () => {
        worker ??= start(nodeCompat);
        const body = JSON.stringify({ target: target.name, name: each.name, lacks });
        const response = await (await worker).fetch("/", { method: "POST", body });
        const failure = await response.text();
        assert.ok(response.ok && !failure, failure);
      });
    }
  }
  teardown(`workerd ${flags}`, async () => (await worker)?.stop());
}
