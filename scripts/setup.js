// Installs the development tools, Bun and Deno among them, unless they are there already.
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import process from "node:process";

const root = new URL("..", import.meta.url);

function readJson(path) {
  try {
    return JSON.parse(readFileSync(new URL(path, root), "utf8"));
  } catch {
    return undefined;
  }
}

const { packages } = readJson("package-lock.json");
const isInstalled = Object.keys(packages[""].devDependencies)
  .map((name) => `node_modules/${name}`)
  .every((folder) => readJson(`${folder}/package.json`)?.version === packages[folder].version);

if (!isInstalled) {
  console.log("Installing the development tools (once)…");
  const { status } = spawnSync("npm ci --include=dev --no-audit --no-fund", {
    cwd: root,
    shell: true,
    stdio: "inherit",
  });
  process.exit(status ?? 1);
}
