import { execFile } from "node:child_process";
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { temporaryFolder } from "../support/folders.js";
import { isDeno } from "../support/runtime.js";

/** A path in this checkout. */
export const inCheckout = (path) => join(fileURLToPath(new URL("../..", import.meta.url)), path);

/** Whether a path is one that Git has, rather than one that the build writes. */
export const isNotBuilt = (path) => !/dist[\\/](types|[^\\/]*\.js)$/.test(path);

/** TypeScript's `paths` from rowkit's entry points to this checkout's source. */
export const SOURCE_PATHS = {
  rowkit: [inCheckout("mod.ts")],
  "rowkit/*": [inCheckout("src/*/mod.ts")],
};

/** The command line that runs a script which imports rowkit from this checkout's source. */
const fromSource = (path) =>
  isDeno
    ? [process.execPath, "run", "-A", "--config", inCheckout("deno.json"), path]
    : [process.execPath, path];

/** A user's project in a new folder, which `using` removes. Its rowkit is this checkout, if `isLinked`. */
export function project(files = {}, isLinked = true) {
  const folder = temporaryFolder();
  const write = (name, text) => {
    mkdirSync(dirname(folder.file(name)), { recursive: true });
    writeFileSync(folder.file(name), text);
  };
  for (const [name, text] of Object.entries({ "package.json": '{"type":"module"}', ...files }))
    write(name, text);
  mkdirSync(folder.file("node_modules"));
  if (isLinked) {
    symlinkSync(inCheckout(""), folder.file("node_modules/rowkit"), "junction");
    // Bun would otherwise load what was last built.
    write("tsconfig.json", JSON.stringify({ compilerOptions: { paths: SOURCE_PATHS } }));
  }
  const env = { ...process.env, DATABASE_URL: "", NO_COLOR: "1" };
  const run = ([program, ...args], onSpawn) =>
    new Promise((resolve) => {
      const child = execFile(program, args, { cwd: folder.path, env }, (error, out, err) =>
        resolve({ code: error ? (error.code ?? error.signal) : 0, out, err }),
      );
      onSpawn?.(child);
    });
  const commandLine = (line) => [
    ...fromSource(inCheckout("src/cli/main.ts")),
    ...line.split(" ").filter(Boolean),
  ];
  return {
    ...folder,
    env,
    write,
    read: (name) => readFileSync(folder.file(name), "utf8"),
    run,
    script: (name) => run(fromSource(name)),
    rowkit: (line, onSpawn) => run(commandLine(line), onSpawn),
  };
}
