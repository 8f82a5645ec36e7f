import { checkOptions } from "../arguments/check-options.ts";
import { connect } from "../connect/connect.ts";
import { misuse } from "../error/db-error.ts";
import { readMigrations } from "../migrate/files/read-migrations.ts";
import { migrate } from "../migrate/migrate.ts";
import type { Migration } from "../migrate/migration.ts";
import { DB_OPTIONS, type DbOptions } from "../run/database/options.ts";
import type { BatchDb, Db } from "../run/database/session.ts";
import { openLocalD1 } from "./d1/local-d1.ts";

/** What {@linkcode testDb} takes. */
export interface TestDbOptions extends DbOptions {
  /** `sqlite` by default. `postgres` is PGlite, and needs the package `@electric-sql/pglite`. */
  readonly dialect?: "sqlite" | "postgres" | undefined;
  /** `d1` makes SQLite behave as Cloudflare D1 does, with its limits and no `withTx`. */
  readonly platform?: "d1" | undefined;
  /** The migrations to apply, or the folder that has them. */
  readonly migrations?: readonly Migration[] | string | URL | undefined;
}

/** A new database in memory that behaves as D1 does, with the migrations applied. */
export function testDb(options: TestDbOptions & { readonly platform: "d1" }): Promise<BatchDb>;
/**
 * A new database in memory, with the migrations applied. Closing it throws it away. Rejects as
 * `connect`, `readMigrations` and `migrate` do, and then leaves nothing open.
 */
export function testDb(options?: TestDbOptions): Promise<Db>;
export async function testDb(options: TestDbOptions = {}): Promise<Db> {
  checkOptions(options, {
    ...DB_OPTIONS,
    dialect: [(value) => value === "sqlite" || value === "postgres", '"sqlite" or "postgres"'],
    platform: [(value) => value === "d1", '"d1"'],
    migrations: [() => true, ""],
  });
  const { dialect = "sqlite", platform, migrations: given, ...rest } = options;
  if (platform && dialect !== "sqlite") throw misuse('D1 is SQLite: leave out dialect: "postgres"');
  const isFolder = typeof given === "string" || given instanceof URL;
  const migrations = isFolder ? await readMigrations(given) : given;
  const url = dialect === "sqlite" ? ":memory:" : "pglite:";
  const db = await (platform ? openLocalD1(rest) : connect(url, rest));
  try {
    if (migrations !== undefined) await migrate(db, migrations);
    return db;
  } catch (error) {
    await db.close();
    throw error;
  }
}
