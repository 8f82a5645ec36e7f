// Runs the suite under Bun and under Deno, side by side on one Postgres. Arguments name test files.
// Slow tests are shared out between the two, unless files are named or --all is given. Started by
// Bun or Deno rather than by Node, it runs the suite under that runtime alone.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync } from "node:fs";
import process from "node:process";
import { parseArgs } from "node:util";
import { startPostgres } from "../tests/support/postgres-server.js";

const { values, positionals: files } = parseArgs({
  options: { all: { type: "boolean" } },
  allowPositionals: true,
});

const RUNNERS = [
  {
    name: "Bun",
    command: ["bun", "test"],
    totals: { passed: /^ (\d+) pass$/m, failed: /^ (\d+) fail$/m, skipped: /^ (\d+) skip$/m },
    routine: /^\((pass|skip)\)/,
    takes: ["cli/", "docs.", "faults/links.", "guide/"],
  },
  {
    name: "Deno",
    command: ["deno", "test", "-A", "--no-check"],
    totals: { passed: /\| (\d+) passed/, failed: /\| (\d+) failed/, skipped: /\| (\d+) ignored/ },
    routine: / \.\.\. (ok|ignored) /,
    takes: ["analyze/", "faults/pulled.", "faults/typed-sql.", "request/", "table/"],
  },
];

const own = RUNNERS.find(({ name }) => name in globalThis);
const runners = own ? [{ ...own, command: own.command.with(0, process.execPath) }] : RUNNERS;

const isAll = values.all || files.length > 0 || !!process.env.ROWKIT_ALL_TESTS;

/** The files that a runner is given: all but those that start with what another one `takes`. */
function filesOf(runner) {
  const taken = runners.flatMap((each) => (each === runner ? [] : each.takes));
  if (isAll || !taken.length) return files;
  return readdirSync("tests", { recursive: true })
    .map((path) => path.replaceAll("\\", "/"))
    .filter((path) => path.endsWith(".test.js") && !taken.some((start) => path.startsWith(start)))
    .map((path) => `./tests/${path}`);
}

const summary = ({ passed, failed, skipped }) =>
  `${passed} passed, ${failed} failed, ${skipped} skipped`;

async function run(runner, env, signal) {
  const { name, command, totals, routine } = runner;
  const [program, ...args] = command;
  const startedAt = Date.now();
  const child = spawn(program, [...args, ...filesOf(runner)], { env, signal });
  let log = "";
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding("utf8").on("data", (text) => {
      log += text;
    });
  }
  const [code] = await once(child, "close").catch((error) => [String(error)]);
  const count = (pattern) => Number(pattern.exec(log)?.[1] ?? 0);
  const counts = Object.fromEntries(Object.entries(totals).map(([key, p]) => [key, count(p)]));
  // A crash, or a run that found no test, is a failure that the runner's own count leaves out.
  if (code !== 0 || !counts.passed) {
    counts.failed ||= 1;
    const lines = log.split("\n").filter((line) => !routine.test(line));
    console.log(`${lines.join("\n")}\n${name} ended with ${code}`);
  }
  console.log(
    `Under ${name}, in ${Math.round((Date.now() - startedAt) / 1000)} s: ${summary(counts)}`,
  );
  return counts;
}

const interrupted = new AbortController();
for (const name of ["SIGINT", "SIGTERM"]) process.once(name, () => interrupted.abort());

const server = await startPostgres();
try {
  console.log(
    `Running the tests under ${runners.map(({ name }) => name).join(" and ")}, with Postgres ${server.version}…`,
  );
  const env = {
    ...process.env,
    NO_COLOR: "1",
    TZ: "Asia/Tokyo",
    ROWKIT_TEST_POSTGRES: server.url,
    ...(isAll && { ROWKIT_ALL_TESTS: "1" }),
  };
  const counts = await Promise.all(runners.map((each) => run(each, env, interrupted.signal)));
  const total = (key) => counts.reduce((sum, each) => sum + each[key], 0);
  const all = { passed: total("passed"), failed: total("failed") };
  if (total("skipped")) console.log("Each skip has its reason in its name: see `deno test -A`.");
  console.log(`${all.passed} passed, ${all.failed} failed`);
  process.exitCode = all.failed ? 1 : 0;
} finally {
  await server.stop();
}
