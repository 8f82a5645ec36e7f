// Installs a folder's packages with the tool of whichever runtime this is.
import { spawnSync } from "node:child_process";
import process from "node:process";

/** Bun and Deno read the versions in package.json, which are exact, and write no lock file. */
function command(scriptsOf) {
  if ("Bun" in globalThis) return [process.execPath, "install", "--no-save"];
  if ("Deno" in globalThis) {
    const allowed = scriptsOf.map((name) => `--allow-scripts=npm:${name}`);
    return [process.execPath, "install", "--no-lock", "--node-modules-dir=auto", ...allowed];
  }
  return ["npm ci --include=dev --no-audit --no-fund"];
}

/** Returns the exit code. `scriptsOf` names the packages whose install scripts Deno is to run. */
export function install(folder, scriptsOf = []) {
  const [program, ...args] = command(scriptsOf);
  const options = { cwd: folder, shell: !args.length, stdio: ["ignore", 2, 2] };
  return spawnSync(program, args, options).status ?? 1;
}
