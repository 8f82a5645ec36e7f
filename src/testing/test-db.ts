import { checkOptions } from "../arguments/check-options.ts";
import { connect } from "../connect/connect.ts";
import { readMigrations } from "../migrate/files/read-migrations.ts";
import { migrate } from "../migrate/migrate.ts";
import type { Migration } from "../migrate/migration.ts";
import { DB_OPTIONS, type DbOptions } from "../run/database/options.ts";
import type { Db } from "../run/database/session.ts";

/** What {@linkcode testDb} takes. */
export interface TestDbOptions extends DbOptions {
  /** `sqlite` by default. `postgres` is PGlite, and needs the package `@electric-sql/pglite`. */
  readonly dialect?: "sqlite" | "postgres" | undefined;
  /** The migrations to apply, or the folder that has them. */
  readonly migrations?: readonly Migration[] | string | URL | undefined;
}

/**
 * A new database in memory, with the migrations applied. Closing it throws it away. Rejects as
 * `connect`, `readMigrations` and `migrate` do, and then leaves nothing open.
 */
export async function testDb(options: TestDbOptions = {}): Promise<Db> {
  checkOptions(options, {
    ...DB_OPTIONS,
    dialect: [(value) => value === "sqlite" || value === "postgres", '"sqlite" or "postgres"'],
    migrations: [() => true, ""],
  });
  const { dialect = "sqlite", migrations: given, ...rest } = options;
  const isFolder = typeof given === "string" || given instanceof URL;
  const migrations = isFolder ? await readMigrations(given) : given;
  const db = await connect(dialect === "sqlite" ? ":memory:" : "pglite:", rest);
  try {
    if (migrations !== undefined) await migrate(db, migrations);
    return db;
  } catch (error) {
    await db.close();
    throw error;
  }
}
