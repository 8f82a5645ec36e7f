import { fork } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync, statSync } from "node:fs";
import { resolve } from "node:path";
import process from "node:process";
import { setTimeout as sleep } from "node:timers/promises";
import type { Options } from "../command.ts";
import { DEFAULT_FOLDER } from "../migrate/migrate.ts";
import { importResolver } from "../sources/project-settings.ts";
import { findFiles } from "../sources/source-files.ts";

// No runtime imports a module twice. So the watching is done by a child process, which ends when
// the schema changes, and is started again. Files are polled, which works on every runtime and
// file system, and however an editor saves.

const POLL_MILLIS = 150;
const CHILD_MARK = "ROWKIT_WATCHING";
const START_AGAIN = 75;

/** Whether this process is the one that does the watching. */
export const isWatcher = (): boolean => !!process.env[CHILD_MARK];

/** Runs this command line in a child process, and again each time that asks for it. */
export async function superviseWatcher(): Promise<boolean> {
  const [, program = "", ...args] = process.argv;
  for (;;) {
    const child = fork(program, args, { env: { ...process.env, [CHILD_MARK]: "1" } });
    const [code] = await once(child, "exit");
    if (code !== START_AGAIN) return code === 0;
  }
}

/** The modules, and those of the user's that they import, however indirectly. */
function withImports(paths: readonly string[]): string[] {
  const resolveImport = importResolver();
  const found = new Set(paths);
  for (const path of found) {
    const text = existsSync(path) ? readFileSync(path, "utf8") : "";
    for (const [, specifier = ""] of text.matchAll(/\b(?:from|import)[\s(]*["']([^"'\n]+)["']/g)) {
      const imported = !/^rowkit\b/.test(specifier) && resolveImport(specifier, path);
      if (imported) found.add(imported);
    }
  }
  return [...found];
}

/** Text that differs once a file is changed, added or removed. */
function stateOf(paths: readonly string[]): string {
  const describe = (path: string): string => {
    try {
      const stats = findFiles([path], /\.sql$/i).map((file) => [file, statSync(file)] as const);
      return stats
        .map(([file, { mtimeMs, size, ino }]) => `${file} ${mtimeMs} ${size} ${ino}`)
        .join();
    } catch {
      return `${path} is missing`;
    }
  };
  return paths.map(describe).join();
}

/**
 * Notes how the files stand now. The function that it returns resolves at the next change of a
 * query. At a change of the schema, and when the parent process is gone, this process exits.
 */
export function watchFiles(queries: readonly string[], options: Options): () => Promise<void> {
  const { dir = DEFAULT_FOLDER, module, tables, url, out } = options;
  const modules = withImports([module ?? [], tables ?? []].flat()).filter(
    (path) => resolve(path) !== resolve(out ?? ""),
  );
  const schema = module || url ? modules : [dir, ...modules];
  const schemaState = stateOf(schema);
  let state = stateOf(queries);
  process.on("disconnect", () => process.exit(0));
  return async () => {
    for (const before = state; state === before; state = stateOf(queries)) {
      await sleep(POLL_MILLIS);
      if (stateOf(schema) !== schemaState) process.exit(START_AGAIN);
    }
  };
}
