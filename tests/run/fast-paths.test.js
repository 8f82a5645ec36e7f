import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { isDeno, noPermissions, runScript } from "../support/runtime.js";
import { test } from "../support/test.js";

const skip = noPermissions || (!isDeno && "it is about V8");

test("rowkit turns off none of V8's fast paths for the rest of the program", { skip }, () => {
  const [program, ...args] = runScript(
    fileURLToPath(new URL("fast-paths-probe.js", import.meta.url)),
  );
  const env = { ...process.env, DENO_V8_FLAGS: "--allow-natives-syntax" };
  const { before, after } = JSON.parse(execFileSync(program, args, { env, encoding: "utf8" }));
  assert.ok(before.includes("HasFastProperties(String.prototype)"));
  assert.deepEqual(
    before.filter((check) => !after.includes(check)),
    [],
  );
});
