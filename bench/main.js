// npm run bench [-- part of a workload's or a table's name] [--rounds 15] [--against <checkout>]
// With --write, it also puts the findings into docs/performance.md, and draws their chart.
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { availableParallelism, cpus, tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { startPostgres } from "../tests/support/postgres-server.js";
import { bundleSize } from "./bundle-size.js";
import { chart } from "./chart.js";
import { FIRST_CALLS, firstCalls } from "./first-calls/measure.js";
import { importTime, installBoth } from "./import-time.js";
import { DELAY_MILLIS, LINK, report } from "./report.js";
import { noWrk, routeRatios } from "./route.js";
import { whileServing } from "./serve.js";

const RUNTIMES = Object.entries({ Bun: ["bun"], Deno: ["deno", "run", "-A"] });
const root = fileURLToPath(new URL("..", import.meta.url));
const { values, positionals } = parseArgs({
  options: {
    write: { type: "boolean" },
    rounds: { type: "string", default: "15" },
    against: { type: "string" },
  },
  allowPositionals: true,
});
const [only = ""] = positionals;
const rounds = Number(values.rounds);
const against = values.against && resolve(values.against);
const isWhole = !only && !against;
if (!(rounds >= 3)) throw new Error("--rounds takes a number, 3 or more");
if (values.write && !isWhole) throw new Error("--write takes no name and no --against");
if (values.write && noWrk) throw new Error(`--write would drop the route's table: ${noWrk}`);

const run = ([program, ...args]) =>
  execFileSync(program, args, {
    cwd: root,
    encoding: "utf8",
    stdio: ["ignore", "pipe", "inherit"],
  });

const announce = (what) => console.error(`${Math.round(performance.now() / 1000)} s: ${what}…`);

/** The findings of one table. If its title was asked for, that is all of its rows. */
function compare(start, title, settings) {
  announce(title);
  const options = { ...settings, only: title.includes(only) ? "" : only, rounds, against };
  const lines = run([...start, "bench/compare.js", JSON.stringify(options)]).split("\n");
  return lines.filter(Boolean).map((line) => JSON.parse(line));
}

function overLink(url) {
  const proxy = ["node", join(root, "bench/link/proxy.js"), url, String(DELAY_MILLIS)];
  return whileServing(proxy, (delayedUrl) =>
    RUNTIMES.map(([runtime, start]) => ({
      runtime,
      results: compare(start, `${LINK}, on ${runtime}`, { engine: "postgres", url, delayedUrl }),
    })),
  );
}

async function overLoopback(name, url) {
  const settings = [];
  for (const [runtime, start] of RUNTIMES) {
    const [setting, engine] = [`${name} on ${runtime}`, name.toLowerCase()];
    const results = compare(start, setting, { engine, url });
    const route = isWhole && !noWrk && (await routeRatios(start, engine, url, rounds / 3));
    settings.push({ setting, results, route });
  }
  return settings;
}

function inNewProcesses(path) {
  if (!FIRST_CALLS.includes(only)) return [];
  announce(FIRST_CALLS);
  return RUNTIMES.flatMap(([runtime, start]) =>
    firstCalls(start, path, { rounds, against }).map((result) => ({
      ...result,
      name: `${result.name}, on ${runtime}`,
    })),
  );
}

function machine(postgres) {
  const version = (name) => /[\d.]+/.exec(run([name, "--version"]))[0];
  const of = (name) =>
    JSON.parse(readFileSync(join(root, "node_modules", name, "package.json"))).version;
  return `${availableParallelism()} cores of ${cpus()[0].model.trim()}, with Bun ${version("bun")}, Deno ${version("deno")}, Postgres ${postgres}, Drizzle ${of("drizzle-orm")} and Kysely ${of("kysely")}`;
}

function write(found) {
  const page = join(root, "docs/performance.md");
  const generated = /(?<=<!-- bench -->\n).*(?=<!-- \/bench -->)/s;
  writeFileSync(page, readFileSync(page, "utf8").replace(generated, `\n${report(found)}\n\n`));
  writeFileSync(join(root, "docs/performance.svg"), chart(found.settings));
  run(["biome", "format", "--write", page]);
}

const folder = mkdtempSync(join(tmpdir(), "rowkit-bench-"));
const file = join(folder, "bench.db");
const server = await startPostgres();
try {
  if (noWrk) console.error(`The Hono route is left out: ${noWrk}`);
  for (const url of [file, server.url]) run(["bun", "bench/load.js", url]);
  const found = {
    machine: machine(server.version),
    link: await overLink(server.url),
    firstCalls: inNewProcesses(file),
    settings: [
      ...(await overLoopback("SQLite", file)),
      ...(await overLoopback("Postgres", server.url)),
    ],
  };
  if (isWhole) {
    announce("Loading");
    installBoth(root, folder);
    found.imports = RUNTIMES.map(([runtime, start]) => ({ runtime, ...importTime(folder, start) }));
    found.bundle = bundleSize();
  }
  console.log(report(found));
  if (values.write) write(found);
} finally {
  await server.stop();
  rmSync(folder, { recursive: true, force: true });
}
