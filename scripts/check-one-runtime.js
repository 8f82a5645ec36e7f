// On a fresh clone, with one runtime on the PATH and no Node, runs the tour and a part of the tests:
// by the runtime's one command each, and by its own install step and test runner.
import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readdirSync, realpathSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";

const PART = [
  "tests/docs.test.js",
  "tests/sql/composing.test.js",
  "tests/hono/database.test.js",
  "tests/workers/hono.test.js",
];
const WAYS = {
  bun: [
    ["bun start", `bun run test ${PART.join(" ")}`],
    ["bun install", `bun test ${PART[1]}`],
  ],
  deno: [
    ["deno task start", `deno task test ${PART.join(" ")}`],
    ["deno install", `deno test -A ${PART[1]}`],
  ],
};
const JAVASCRIPT = /^(node|nodejs|npm|npx|corepack|bunx?|deno)$/;

const root = fileURLToPath(new URL("..", import.meta.url));
const scratch = mkdtempSync(join(tmpdir(), "rowkit-one-runtime-"));

/** A folder with the system's programs, and of the JavaScript tools only this runtime. */
function pathWith(runtime) {
  const bin = join(scratch, `${runtime}-bin`);
  mkdirSync(bin);
  for (const name of readdirSync("/usr/bin").filter((name) => !JAVASCRIPT.test(name))) {
    symlinkSync(join("/usr/bin", name), join(bin, name));
  }
  symlinkSync(realpathSync(join(root, "node_modules/.bin", runtime)), join(bin, runtime));
  const postgres = process.env.PATH.split(delimiter).filter((folder) => /postgres/.test(folder));
  return [bin, ...postgres].join(delimiter);
}

try {
  for (const [runtime, ways] of Object.entries(WAYS)) {
    const env = { ...process.env, PATH: pathWith(runtime) };
    assert.ok(spawnSync("node", ["--version"], { env }).error, "Node is on the PATH");
    for (const [i, lines] of ways.entries()) {
      const clone = join(scratch, `${runtime}-${i}`);
      execFileSync("git", ["clone", "--quiet", root, clone]);
      for (const line of lines) {
        const [program, ...args] = line.split(" ");
        const { status, stdout, stderr } = spawnSync(program, args, {
          cwd: clone,
          env,
          encoding: "utf8",
        });
        assert.equal(status, 0, `${line}\n${stdout}${stderr}`);
        console.log(`With only ${runtime}: ${line}`);
      }
      assert.equal(
        execFileSync("git", ["status", "--short"], { cwd: clone, encoding: "utf8" }),
        "",
      );
    }
  }
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
