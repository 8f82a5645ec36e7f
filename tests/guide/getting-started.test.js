import assert from "node:assert/strict";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { inCheckout } from "../cli/project.js";
import { freshPostgres, stopPostgres } from "../support/postgres.js";
import { leftTo, noPermissions, tooSlow } from "../support/runtime.js";
import { teardown, test } from "../support/test.js";
import { isServer, newReader } from "./reader.js";
import { readSteps } from "./steps.js";

const timeout = 300_000;
const stepsWhere = (condition) => readSteps().filter(condition);
const isHosted = ({ section }) => section.startsWith("On ");
const requests = () => stepsWhere(({ path }) => path);
const served = () => stepsWhere(({ command, path }) => isServer(command) || path);
const checks = () => stepsWhere(({ command = "" }) => /^(bun|deno) (check|test)/.test(command));

/** A section's steps, with a server on this machine in place of the hosted one. */
const stepsOn = (host, url) =>
  stepsWhere(({ section }) => section === `On ${host}`).map((step) =>
    step.file === ".env" ? { ...step, text: `DATABASE_URL=${url}\n` } : step,
  );

let reader;
let built;

/** The reader, with the app as it is before the sections on hosted databases. */
async function withApp() {
  reader ??= newReader();
  built ??= reader.follow(stepsWhere((step) => !isHosted(step)));
  await built;
  await reader.follow(stepsWhere((step) => !isHosted(step) && step.file?.startsWith("src/")));
  return reader;
}

test("the guide leads from an empty folder to an app that answers and passes its test", {
  skip: noPermissions,
  timeout,
}, async () => {
  assert.deepEqual([served().length, checks().length], [4, 2]);
  await withApp();
});

test("the guide's app runs on a libSQL server", {
  skip: noPermissions || leftTo("Bun"),
  timeout,
}, async () => {
  const { follow } = await withApp();
  const { startHrana } = await import("../support/hrana-server.js");
  const server = await startHrana({ token: "secret" });
  try {
    const url = `${server.http.replace("http", "libsql")}?tls=0&authToken=secret`;
    await follow([...stepsOn("Turso", url), ...served()]);
    assert.match(server.requests.join(), /update events set seats_left/);
  } finally {
    server.stop();
  }
});

test("the guide's app runs on D1", { skip: noPermissions || leftTo("Bun"), timeout }, async () => {
  const { app, follow } = await withApp();
  await follow([...stepsOn("D1"), ...checks()]);
  const { bundleWorker, startWorker } = await import("../support/workerd.js");
  const entry = pathToFileURL(join(app, "src/worker.ts"));
  const bundle = await bundleWorker(entry, { nodePaths: [inCheckout("node_modules")] });
  await follow(requests(), await startWorker(bundle, { d1Databases: ["DB"] }));
});

test("the guide's app runs on Postgres", {
  skip: noPermissions || tooSlow,
  timeout,
}, async () => {
  const { follow } = await withApp();
  await follow([...stepsOn("Neon", await freshPostgres()), ...checks(), ...served()]);
});

teardown("the app", () => reader?.remove());
teardown("Postgres", stopPostgres);
