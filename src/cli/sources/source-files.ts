import { existsSync, readdirSync, readFileSync, realpathSync, statSync } from "node:fs";
import { join, normalize } from "node:path";
import { decodeFile } from "../../migrate/files/decode-file.ts";

/** One of the user's files. */
export interface SourceFile {
  readonly path: string;
  readonly text: string;
}

/** A position in a file's text. */
export interface SourcePlace {
  readonly file: SourceFile;
  readonly offset: number;
}

/** Reads UTF-8 or UTF-16, with LF for line endings. Throws, naming the file, for anything else. */
export function readSource(path: string): SourceFile {
  return { path, text: decodeFile(readFileSync(path), path).replace(/\r+\n/g, "\n") };
}

/**
 * The files that are named, and those under the folders that are named whose names match, each
 * once and in the same order on every system. Hidden folders, node_modules and `except` are not
 * searched. Throws for a path that does not exist.
 */
export function findFiles(paths: readonly string[], names: RegExp, except?: string): string[] {
  const seen = new Set(except && existsSync(except) ? [realpathSync(except)] : []);
  const found: string[] = [];
  const visit = (path: string, isNamed: boolean): void => {
    const stats = statSync(path, { throwIfNoEntry: false });
    if (!stats && isNamed) throw new Error(`There is no file or folder ${path}`);
    if (!stats || !(stats.isDirectory() || isNamed || names.test(path))) return;
    const real = realpathSync(path);
    if (seen.has(real)) return;
    seen.add(real);
    if (!stats.isDirectory()) return void found.push(path);
    for (const name of readdirSync(path)) {
      if (!name.startsWith(".") && name !== "node_modules") visit(join(path, name), false);
    }
  };
  for (const path of paths) visit(normalize(path), true);
  return found.map((path) => path.replaceAll("\\", "/")).sort();
}
