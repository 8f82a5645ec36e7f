// Installs the development tools, Bun and Deno among them, unless they are there already.
import { readFileSync } from "node:fs";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { install } from "./install.js";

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
  process.exit(install(fileURLToPath(root)));
}
