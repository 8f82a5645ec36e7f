import {
  type Direction,
  type Migration,
  type MigrationStep,
  migrationError,
} from "../migration.ts";
import { decodeFile } from "./decode-file.ts";
import type { Files } from "./list-files.ts";

const COMMENTS = /--.*|\/\*[\s\S]*?\*\//g;
const CONCURRENT = /^\s*(create\s+(unique\s+)?index|drop\s+index|reindex\s+\w+)\s+concurrently\b/i;
/** In Flyway's `.sql.conf`, and in Diesel's `metadata.toml`. */
const SETTING = /^\s*(executeInTransaction|run_in_transaction)\s*=\s*false\b/im;
const CONDITION = /^\s*shouldExecute\s*=(?!\s*true\s*$)/m;

const withoutTransaction = (step: MigrationStep): MigrationStep =>
  typeof step === "string" ? `${step}\n-- rowkit: no-transaction` : step;

const isEmpty = (text: string): boolean => !text.replace(COMMENTS, "").trim();

/** Prisma, Flyway and golang-migrate have no marker for these, and run them with no transaction. */
function isAllConcurrent(step: MigrationStep | undefined): boolean {
  if (typeof step !== "string" || !/\bconcurrently\b/i.test(step) || isEmpty(step)) return false;
  const statements = step.replace(COMMENTS, "").split(";");
  return statements.every((text) => !text.trim() || CONCURRENT.test(text));
}

/** The migrations, with what their tool says outside their SQL: which may be empty, and which have no transaction. */
export async function withConventions(
  files: Files,
  folder: string,
  migrations: readonly Migration[],
  pathOf: (id: string, direction: Direction) => string | undefined,
): Promise<Migration[]> {
  const names = new Set(await files.readdir(folder));
  const read = (path: string): Promise<string> =>
    files.readFile(`${folder}/${path}`).then(
      (bytes) => decodeFile(bytes, path),
      () => "",
    );
  const settingsOf = async (path = ""): Promise<string> => {
    if (/(^|\/)up\.sql$/.test(path)) return await read(path.replace(/up\.sql$/, "metadata.toml"));
    return path.includes("/") || names.has(`${path}.conf`) ? await read(`${path}.conf`) : "";
  };
  const isDrizzle = names.has("meta") && !!(await read("meta/_journal.json"));
  const isSupabase = /(^|[\\/])supabase[\\/]migrations$/.test(folder);
  const apply = async (migration: Migration): Promise<Migration> => {
    const { id, up, down } = migration;
    const isOthers = isDrizzle || isSupabase || names.has(id) || /^V[\d._]+__/.test(id);
    // `rowkit migrate new` writes a comment, golang-migrate nothing, and Wrangler a number.
    const mayBeEmpty = (text: string): boolean =>
      isOthers || (!text && /^\d{6}/.test(id)) || text.startsWith("-- Migration number:");
    // A step that is given for each dialect may be empty.
    const allowed = (step: MigrationStep): MigrationStep =>
      typeof step === "string" && mayBeEmpty(step) && isEmpty(step)
        ? { sqlite: step, postgres: step }
        : step;
    const settings = await settingsOf(pathOf(id, "up"));
    if (CONDITION.test(settings)) {
      throw migrationError(
        id,
        "has Flyway's shouldExecute, which rowkit doesn't act on: take it out",
      );
    }
    const optsOut = isAllConcurrent(up) || SETTING.test(settings);
    const downOptsOut =
      !optsOut && (isAllConcurrent(down) || SETTING.test(await settingsOf(pathOf(id, "down"))));
    return {
      id,
      up: allowed(up),
      ...(down !== undefined && { down: allowed(downOptsOut ? withoutTransaction(down) : down) }),
      ...(optsOut && { transaction: false }),
    };
  };
  const all: Migration[] = [];
  for (const migration of migrations) all.push(await apply(migration));
  return all;
}
