import { mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { migrationStatus, readMigrations } from "rowkit/migrate";
import { temporaryFolder } from "../support/folders.js";

/** The migrations of a folder that has these files. */
export async function readFolder(files, inner = "") {
  using folder = temporaryFolder();
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(folder.file(name)), { recursive: true });
    writeFileSync(folder.file(name), content);
  }
  return await readMigrations(folder.file(inner));
}

/** Each migration's state, in order. */
export const statesOf = async (db, all, options) =>
  (await migrationStatus(db, all, options)).map(({ state }) => state);
