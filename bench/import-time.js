import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { quantile, ratio } from "./take-turns.js";

const run = (cwd, [program, ...args]) => execFileSync(program, args, { cwd, encoding: "utf8" });

/** What each needs to declare columns and to run a query on a driver. */
const IMPORTS = {
  rowkit: ["rowkit"],
  "drizzle-orm": ["drizzle-orm", "drizzle-orm/sqlite-core", "drizzle-orm/d1"],
};

/** Installs the packed package, beside Drizzle, in a new project in `folder`. */
export function installBoth(root, folder) {
  const modules = join(folder, "node_modules");
  mkdirSync(join(modules, "rowkit"), { recursive: true });
  const packing = ["npm", "pack", "--silent", "--pack-destination", folder];
  const tarball = run(root, packing).trim().split("\n").at(-1);
  run(folder, ["tar", "-xzf", tarball, "-C", "node_modules/rowkit", "--strip-components=1"]);
  cpSync(join(root, "node_modules/drizzle-orm"), join(modules, "drizzle-orm"), { recursive: true });
  const dependencies = { rowkit: "*", "drizzle-orm": "*" };
  writeFileSync(join(folder, "package.json"), JSON.stringify({ type: "module", dependencies }));
  for (const [name, specifiers] of Object.entries(IMPORTS)) {
    // The names are not literals, which Deno would load before the clock starts.
    const program = `const start = performance.now();
      for (const specifier of ${JSON.stringify(specifiers)}) await import(specifier);
      console.log(String(performance.now() - start));`;
    writeFileSync(join(folder, `${name}.js`), program);
  }
}

/** The time that a new process takes to import `rowkit`, over that for `drizzle-orm`. */
export function importTime(folder, runtime) {
  const [ours, theirs] = [[], []];
  for (let round = 0; round < 21; round++) {
    ours.push(Number(run(folder, [...runtime, "rowkit.js"])));
    theirs.push(Number(run(folder, [...runtime, "drizzle-orm.js"])));
  }
  return { millis: quantile(ours, 0.5), ...ratio(ours, theirs) };
}
