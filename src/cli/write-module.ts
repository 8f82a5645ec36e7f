import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import process from "node:process";
import type { Invocation } from "./command.ts";

/** A file's text with LF line endings, or nothing if there is no such file. */
export function textOf(path: string): string | undefined {
  return existsSync(path) ? readFileSync(path, "utf8").replaceAll("\r\n", "\n") : undefined;
}

/**
 * Writes a module to `--out`, or else prints it. Without `--force`, it replaces only a file that
 * starts with `marker`, since any other may hold someone's work.
 */
export function writeModule(
  { options, result, say, print }: Invocation,
  text: string,
  marker?: string,
): void {
  const { out, force, json } = options;
  if (!out) {
    if (json) result.module = text;
    else print(text);
    return;
  }
  const before = textOf(out);
  const isOurs = before === text || (marker && before?.startsWith(marker));
  if (before && !force && !isOurs) {
    throw new Error(`${out} exists, and may have been edited: add --force to overwrite it`);
  }
  mkdirSync(dirname(out), { recursive: true });
  // A watcher never sees half a module.
  const temporary = `${out}.${process.pid}.tmp`;
  writeFileSync(temporary, text);
  renameSync(temporary, out);
  result.file = out;
  say(`wrote ${out}`);
}
