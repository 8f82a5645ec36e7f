import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { emptyPostgres, stopPostgres } from "../support/postgres.js";
import { noPermissions, runScript } from "../support/runtime.js";
import { teardown, test } from "../support/test.js";
import { isLong, show } from "./form.js";

const PROBE = fileURLToPath(new URL("memory-probe.js", import.meta.url));
const timeout = 300_000;
const isSlow = noPermissions || (!isLong && "it is slow: npm run faults");

async function probe(name, url, work, count) {
  const [program, ...args] = runScript(PROBE, url, work, String(count));
  // V8 doubles its young generation as a program runs, up to 32 MB, however little is in it.
  const fixedYoung = work === "collected" ? ",--max-semi-space-size=1" : "";
  const env = { ...process.env, DENO_V8_FLAGS: `--expose-gc${fixedYoung}` };
  const found = JSON.parse((await promisify(execFile)(program, args, { env })).stdout);
  show(`${name}, ${count} ${work}`, found);
  return found;
}

for (const [name, url] of [
  ["SQLite", () => ":memory:"],
  ["Postgres", emptyPostgres],
]) {
  test(`${name}: an iterator's memory is flat`, { skip: noPermissions, timeout }, async () => {
    const { tenth, end } = await probe(name, await url(), "rows", isLong ? 5_000_000 : 500_000);
    assert.ok(end.grown < 50, `the process grew by ${end.grown} MB`);
    assert.ok(end.held < tenth.held + 2, `the heap went from ${tenth.held} to ${end.held} MB`);
  });

  test(`${name}: garbage aside, 5,000,000 rows take no more than 500,000`, {
    skip: isSlow,
    timeout,
  }, async () => {
    const { tenth, end } = await probe(name, await url(), "collected", 5_000_000);
    assert.ok(
      end.grown < tenth.grown + 5,
      `the process grew from ${tenth.grown} to ${end.grown} MB`,
    );
  });
}

test("100,000 distinct statements and shapes leave the caches bounded", {
  skip: isSlow,
  timeout,
}, async () => {
  const { tenth, end } = await probe("SQLite", ":memory:", "statements", 100_000);
  assert.ok(end.held < tenth.held + 2, `the heap went from ${tenth.held} to ${end.held} MB`);
  assert.ok(
    end.grown < tenth.grown + 40,
    `the process grew from ${tenth.grown} to ${end.grown} MB`,
  );
});

teardown("Postgres", stopPostgres);
