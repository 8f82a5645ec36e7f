// Runs the contract on the oldest runtimes and drivers that rowkit supports, and sees that the
// runtimes just before those are refused. An argument picks the checks with that in their name.
import { execSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { buildSync } from "esbuild";
import { startPostgres } from "../tests/support/postgres-server.js";

const ROOT = fileURLToPath(new URL("..", import.meta.url));
const PACKAGES = join(ROOT, "tests/floors/packages");
const MODULES = join(PACKAGES, "node_modules");
// Beside the old packages, so that the bundles import those.
const BUILT = join(PACKAGES, "built");

const bun = (name) => [join(MODULES, name, "bin/bun")];
const node = (name) => [join(MODULES, name, "bin/node"), "--no-warnings"];
const deno = (name) => [join(MODULES, name, "deno"), "run", "-A", "--no-lock"];

/** What the tests need of a runtime, and rowkit does not: `require` is for bundled CommonJS. */
const PRELUDE = `
  import { createRequire } from "node:module";
  const require = createRequire(import.meta.url);
  Object.groupBy ??= (items, keyOf) =>
    items.reduce((all, item) => ({ ...all, [keyOf(item)]: [...(all[keyOf(item)] ?? []), item] }), {});
  Promise.withResolvers ??= () => {
    const settle = {};
    return { promise: new Promise((resolve, reject) => Object.assign(settle, { resolve, reject })), ...settle };
  };`;

const LIBSQL = ["on a file", "in memory", "over HTTP"].map((way) => `@libsql/client ${way}`);
const POSTGRES = ["postgres 3.4", "postgres 4", "pg", "Neon's Pool", "Neon over HTTP", "PGlite"];

/** Each runtime, with the targets that it runs. Every package is at its own floor. */
const CONTRACTS = [
  ["bun-oldest", bun, ["bun:sqlite", "connect(file)", "postgres 3.4", "pg"]],
  ["bun-sql-oldest", bun, ["Bun.SQL"]],
  ["bun-node-sqlite-oldest", bun, ["node:sqlite", "bun:sqlite"]],
  ["deno-sqlite-oldest", deno, ["node:sqlite", "connect(file)"]],
  ["deno-oldest", deno, ["postgres 3.4", "pg"]],
  ["node-oldest", node, ["postgres 3.4", "pg"]],
  ["node-sqlite-oldest", node, ["node:sqlite", "connect(file)", ...LIBSQL, ...POSTGRES]],
];

/** A runtime, a way to open a driver that is too old there, and the version that it is told of. */
const REFUSALS = [
  ["bun-refused", bun, "connect", "bun-oldest"],
  ["node-oldest", node, "postgres 4.1", "postgres"],
  ["bun-sql-refused", bun, "Bun.SQL", "bun-sql-oldest"],
  ["deno-sqlite-refused", deno, "connect", "deno-sqlite-oldest"],
  ["deno-sqlite-refused", deno, "node:sqlite", "deno-sqlite-oldest"],
  ["node-sqlite-refused", node, "connect", "node-sqlite-oldest"],
  ["node-sqlite-refused", node, "node:sqlite", "node-sqlite-oldest"],
];

const readJson = (...path) => JSON.parse(readFileSync(join(...path), "utf8"));
const { packages } = readJson(PACKAGES, "package-lock.json");
const versionOf = (name) => packages[`node_modules/${name}`].version;

function install() {
  const { dependencies, optionalDependencies } = packages[""];
  const isInstalled = (name) =>
    existsSync(join(MODULES, name, "package.json")) &&
    readJson(MODULES, name, "package.json").version.replace("v", "") === versionOf(name);
  if (Object.keys({ ...dependencies, ...optionalDependencies }).every(isInstalled)) return;
  const command = "npm ci --no-audit --no-fund --ignore-scripts --no-bin-links";
  execSync(command, { cwd: PACKAGES, stdio: "inherit" });
}

/** What package.json claims, where that is not the version tested. */
function untestedClaims() {
  const { engines, peerDependencies } = readJson(ROOT, "package.json");
  const claims = [
    ...Object.entries(engines).map(([name, range]) => [`${name}-oldest`, range]),
    ...Object.entries(peerDependencies).map(([name, range]) => [
      name.replace(/^postgres$/, "postgres3"),
      range,
    ]),
  ];
  return claims.filter(
    ([name, range]) => packages[`node_modules/${name}`] && !range.includes(versionOf(name)),
  );
}

/** The shipped files that would lean on the prelude. */
function usersOfPrelude() {
  const files = readdirSync(join(ROOT, "src"), { recursive: true }).filter((file) =>
    file.endsWith(".ts"),
  );
  return files.filter((file) =>
    /Object\.groupBy|Promise\.withResolvers/.test(readFileSync(join(ROOT, "src", file), "utf8")),
  );
}

if (process.platform !== "linux" || process.arch !== "x64") {
  console.log("Skipped: the old runtimes are installed as builds for Linux on x64.");
  process.exit(0);
}
install();
buildSync({
  absWorkingDir: ROOT,
  entryPoints: ["tests/floors/contract.js", "tests/floors/open.js"],
  outdir: BUILT,
  outExtension: { ".js": ".mjs" },
  bundle: true,
  alias: { "node:sqlite": "./tests/floors/node-sqlite.js" },
  external: [...Object.keys(packages[""].dependencies), "bun:sqlite"],
  banner: { js: PRELUDE },
  platform: "node",
  format: "esm",
  target: "es2022",
});

const failures = [
  ...untestedClaims().map(([name, range]) => `${name} is claimed as ${range}`),
  ...usersOfPrelude().map((file) => `src/${file} uses a function that Node 20 lacks`),
];
const isPicked = ([name]) => name.includes(process.argv[2] ?? "");
const server = process.env.ROWKIT_TEST_POSTGRES ? undefined : await startPostgres();
const env = {
  ROWKIT_TEST_POSTGRES: server?.url,
  ...process.env,
  TZ: "Asia/Tokyo",
  ROWKIT_ALL_TESTS: "1", // Or a target that an everyday run leaves to another runtime is skipped.
};

/** It must not block: Postgres stops once nobody reads its log. */
async function run([program, ...args]) {
  const child = spawn(program, args, { cwd: PACKAGES, env });
  let output = "";
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding("utf8").on("data", (text) => {
      output += text;
    });
  }
  const [status] = await once(child, "close");
  return { status, output: output.trimEnd() };
}

try {
  for (const [name, command, way, floor] of REFUSALS.filter(isPicked)) {
    const { output } = await run([...command(name), join(BUILT, "open.mjs"), way]);
    console.log(`${name}, ${way}: ${output}`);
    const isRefused = /^unsupported/m.test(output) && output.includes(versionOf(floor));
    if (!isRefused) failures.push(`${name} was not refused for ${way}`);
  }
  for (const [name, command, targets] of CONTRACTS.filter(isPicked)) {
    const { status, output } = await run([
      ...command(name),
      join(BUILT, "contract.mjs"),
      ...targets,
    ]);
    console.log(`${name}, ${versionOf(name)}:\n${output}`);
    if (status !== 0) failures.push(`${name} does not keep the contract`);
  }
} finally {
  await server?.stop();
}
for (const failure of failures) console.error(failure);
process.exitCode = failures.length ? 1 : 0;
