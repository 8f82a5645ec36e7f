import { DbError, misuse } from "../../error/db-error.ts";
import { builtinModule } from "../../primitives/builtin-module.ts";
import {
  checkMigrations,
  type Migration,
  type MigrationStep,
  migrationError,
} from "../migration.ts";
import { decodeFile } from "./decode-file.ts";
import { withConventions } from "./folder-conventions.ts";
import { type Files, listFiles } from "./list-files.ts";
import { pairUndoFiles } from "./undo-files.ts";

/** A migration's files, by direction and dialect: `up`, `down.sqlite`. */
type Parts = Map<string, Part>;

interface Part {
  readonly name: string;
  readonly text: string;
}

function parseName(name: string): { id: string; part: string } {
  const words = name.split(".").slice(0, -1);
  let direction: string | undefined;
  let dialect: string | undefined;
  for (; words.length > 1; words.pop()) {
    const word = (words.at(-1) as string).toLowerCase();
    if (!direction && /^(up|down)$/.test(word)) direction = word;
    else if (!dialect && word === "sqlite") dialect = word;
    else if (!dialect && /^(postgres|postgresql|pg)$/.test(word)) dialect = "postgres";
    else break;
  }
  const part = `${direction ?? "up"}${dialect ? `.${dialect}` : ""}`;
  return { id: words.join(".").normalize(), part };
}

function stepOf(parts: Parts, direction: string): MigrationStep | undefined {
  const [either, sqlite, postgres] = ["", ".sqlite", ".postgres"].map(
    (dialect) => parts.get(direction + dialect)?.text,
  );
  if (sqlite === undefined && postgres === undefined) return either;
  const texts = Object.entries({ sqlite: sqlite ?? either, postgres: postgres ?? either });
  return Object.fromEntries(texts.filter(([, text]) => text !== undefined));
}

function addPart(found: Map<string, Parts>, id: string, part: string, file: Part): void {
  const parts: Parts = found.get(id) ?? new Map();
  const twin = parts.get(part)?.name;
  if (twin) throw migrationError(id, `has duplicate files, ${twin} and ${file.name}: remove one`);
  found.set(id, parts.set(part, file));
}

async function readParts(files: Files, folder: string): Promise<Map<string, Parts>> {
  const found = new Map<string, Parts>();
  for (const { name, path } of await listFiles(files, folder)) {
    const { id, part } = parseName(name);
    const text = decodeFile(await files.readFile(`${folder}/${path}`), `${folder}/${path}`);
    addPart(found, id, part, { name: path, text });
  }
  // The up file keeps its whole name as its id, which is what ledgers hold.
  for (const [undo, id] of pairUndoFiles([...found.keys()])) {
    const parts = [...(found.get(undo) as Parts)];
    // One that has a down file of its own is a migration, whatever its name.
    if (parts.some(([part]) => part.startsWith("down")) || !found.has(id)) continue;
    for (const [part, file] of parts) addPart(found, id, part.replace("up", "down"), file);
    found.delete(undo);
  }
  return found;
}

/**
 * Reads a folder's `.sql` files as migrations, in natural order. A file is named `id.sql`, with
 * `.up` or `.down`, and `.sqlite` or `.postgres`, before the `.sql` where wanted, or as another
 * tool names it. Rejects with `migration`, naming the file, for one that can't be read or decoded
 * or would be skipped, and with `unsupported` where there is no file system.
 */
export async function readMigrations(folder: string | URL): Promise<Migration[]> {
  if (!folder || (typeof folder !== "string" && folder.protocol !== "file:")) {
    throw misuse("readMigrations takes a folder's path, or its file: URL");
  }
  const files = builtinModule("node:fs/promises") as Files | undefined;
  if (!files) {
    const advice = "import the module that `rowkit migrate bundle` writes";
    throw new DbError("unsupported", `This runtime has no file system: ${advice}`);
  }
  const urls = builtinModule("node:url") as { fileURLToPath(url: string | URL): string };
  const path = /^file:\/\//.test(String(folder)) ? urls.fileURLToPath(folder) : String(folder);
  const trimmed = path.replace(/(?<=.)[\\/]$/, "");
  const found = await readParts(files, trimmed).catch((cause) => {
    if (cause instanceof DbError) throw cause;
    const message = `The migrations in ${path} can't be read: ${cause.message}`;
    throw new DbError("migration", message, { cause });
  });
  const migrations = Array.from(found, ([id, parts]): Migration => {
    const [up, down] = [stepOf(parts, "up"), stepOf(parts, "down")];
    if (up === undefined) throw migrationError(id, `has a down file in ${path}, but no up file`);
    return down === undefined ? { id, up } : { id, up, down };
  });
  const pathOf = (id: string, direction: string) => found.get(id)?.get(direction)?.name;
  return checkMigrations(await withConventions(files, trimmed, migrations, pathOf));
}
