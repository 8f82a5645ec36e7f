import { existsSync } from "node:fs";
import process from "node:process";
import { openScratchPglite } from "../connect/scratch-pglite.ts";
import { migrate } from "../migrate/migrate.ts";
import { type Migration, variantOf } from "../migrate/migration.ts";
import type { Db } from "../run/database/session.ts";
import { type Options, UsageError } from "./command.ts";
import { DEFAULT_FOLDER, loadMigrations } from "./migrate/migrate.ts";
import { withDatabase } from "./open-database.ts";

/** The options that say where a schema comes from. */
export const SCHEMA_OPTIONS = ["dir", "module", "dialect", "url"] as const;

/** Whether the schema is that of the migrations, rather than of a database. Throws `UsageError`. */
export function usesMigrations({ dir, module, dialect, url }: Options): boolean {
  if (dialect && dialect !== "sqlite" && dialect !== "postgres") {
    throw new UsageError("--dialect takes sqlite or postgres");
  }
  if (url && (dir || module)) throw new UsageError("Give either --url or the migrations, not both");
  if (url) return false;
  if (dialect && (dir || module || existsSync(DEFAULT_FOLDER))) return true;
  if (dir || module) throw new UsageError("Name the engine: --dialect sqlite or postgres");
  if (process.env.DATABASE_URL) return false;
  throw new UsageError("Name the schema: --dir or --module, with --dialect; or else --url");
}

function extensionsIn(migrations: readonly Migration[]): string[] {
  const pattern = /\bcreate\s+extension\s+(?:if\s+not\s+exists\s+)?"?([\w-]+)/gi;
  // A step that is a function is searched in its source.
  const text = migrations.map(({ up }) => String(variantOf(up, "postgres"))).join("\n");
  return Array.from(text.matchAll(pattern), ([, name = ""]) => name.toLowerCase());
}

/**
 * Runs `fn` on a database that has the schema, and closes that. It is a new one in memory, with
 * the migrations applied; or else the user's own, which `fn` must only read.
 */
export async function withSchema<T>(options: Options, fn: (db: Db) => Promise<T>): Promise<T> {
  const { dialect } = options;
  if (!usesMigrations(options)) {
    return withDatabase(options, "read", (db) => {
      if (!dialect || dialect === db.dialect) return fn(db);
      throw new UsageError(`--dialect is ${dialect}, but the database is ${db.dialect}`);
    });
  }
  const migrations = await loadMigrations({
    options,
    say: (line) => process.stderr.write(`${line}\n`),
  });
  const run = async (db: Db): Promise<T> => {
    await migrate(db, migrations);
    return fn(db);
  };
  if (dialect === "sqlite") return withDatabase({ url: ":memory:" }, "create", run);
  const db = await openScratchPglite(extensionsIn(migrations));
  try {
    return await run(db);
  } finally {
    await db.close();
  }
}
