import assert from "node:assert/strict";
import { leftTo, noPermissions } from "../support/runtime.js";
import { test } from "../support/test.js";

const skip = noPermissions || leftTo("Bun");

test("on D1, Wrangler's ledger is adopted, and the rest runs", { skip }, async () => {
  const { bundleWorker, startWorker } = await import("../support/workerd.js");
  const bundle = await bundleWorker(new URL("adopt-worker.js", import.meta.url));
  const worker = await startWorker(bundle, { d1Databases: ["DB"] });
  try {
    const { refusal, ...rest } = await (await worker.fetch("/")).json();
    assert.match(refusal, /already exists.*migrate adopt/);
    const adopted = { tool: "wrangler", ids: ["0001_a", "0002_b"] };
    assert.deepEqual(rest, {
      planned: adopted,
      adopted,
      applied: ["0003_c"],
      rows: [{ x: "text" }],
    });
  } finally {
    await worker.stop();
  }
});
