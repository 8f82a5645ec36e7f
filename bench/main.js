// npm run bench [-- part of a workload's name]
// With --write, it also puts the findings into docs/performance.md, and draws their chart.
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { availableParallelism, cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { startPostgres } from "../tests/support/postgres-server.js";
import { bundleSize } from "./bundle-size.js";
import { chart } from "./chart.js";
import { importTime, installBoth } from "./import-time.js";
import { report } from "./report.js";
import { noWrk, routeRatios } from "./route.js";

const RUNTIMES = { Bun: ["bun"], Deno: ["deno", "run", "-A"] };
const root = fileURLToPath(new URL("..", import.meta.url));
const { values, positionals } = parseArgs({
  options: { write: { type: "boolean" } },
  allowPositionals: true,
});
const [only = ""] = positionals;

const run = ([program, ...args]) =>
  execFileSync(program, args, {
    cwd: root,
    encoding: "utf8",
    stdio: ["ignore", "pipe", "inherit"],
  });

async function measure(runtime, name, url) {
  const setting = `${name} on ${runtime}`;
  console.error(`Measuring ${setting}…`);
  const [start, engine] = [RUNTIMES[runtime], name.toLowerCase()];
  const lines = run([...start, "bench/compare.js", engine, url, only]).split("\n");
  const route = !only && !noWrk && (await routeRatios(start, engine, url));
  return { setting, route, results: lines.filter(Boolean).map((line) => JSON.parse(line)) };
}

function machine(postgres) {
  const version = (name) => /[\d.]+/.exec(run([name, "--version"]))[0];
  const of = (name) =>
    JSON.parse(readFileSync(join(root, "node_modules", name, "package.json"))).version;
  return `${availableParallelism()} cores of ${cpus()[0].model.trim()}, with Bun ${version("bun")}, Deno ${version("deno")}, Postgres ${postgres}, Drizzle ${of("drizzle-orm")} and Kysely ${of("kysely")}`;
}

const folder = mkdtempSync(join(tmpdir(), "rowkit-bench-"));
const server = await startPostgres();
try {
  if (noWrk) console.error(`The Hono route is left out: ${noWrk}`);
  const found = { settings: [], machine: machine(server.version) };
  for (const [name, url] of Object.entries({
    SQLite: join(folder, "bench.db"),
    Postgres: server.url,
  })) {
    run(["bun", "bench/load.js", url]);
    for (const runtime of Object.keys(RUNTIMES))
      found.settings.push(await measure(runtime, name, url));
  }
  if (!only) {
    installBoth(root, folder);
    found.imports = Object.entries(RUNTIMES).map(([runtime, start]) => ({
      runtime,
      ...importTime(folder, start),
    }));
    found.bundle = bundleSize();
  }
  console.log(report(found));
  if (values.write && !only) {
    const page = join(root, "docs/performance.md");
    const generated = /(?<=<!-- bench -->\n).*(?=<!-- \/bench -->)/s;
    writeFileSync(page, readFileSync(page, "utf8").replace(generated, `\n${report(found)}\n\n`));
    writeFileSync(join(root, "docs/performance.svg"), chart(found.settings));
    run(["biome", "format", "--write", page]);
  }
} finally {
  await server.stop();
  rmSync(folder, { recursive: true, force: true });
}
