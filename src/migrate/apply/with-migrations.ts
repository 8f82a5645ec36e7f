import { misuse, traceToCaller } from "../../error/db-error.ts";
import { Database } from "../../run/database/database.ts";
import { type Db, sessionOf } from "../../run/database/session.ts";
import { resolveMigrations } from "../files/resolve-migrations.ts";
import type { ChecksummedMigration } from "../ledger/compare-ledger.ts";
import { checkMigrations, type Migration } from "../migration.ts";

/** Checks the first two arguments that all the calls take, and runs one on what they stand for. */
export async function withMigrations<T>(
  db: Db,
  migrations: readonly Migration[],
  fn: (db: Database, migrations: ChecksummedMigration[]) => Promise<T>,
): Promise<T> {
  try {
    const session = sessionOf(db);
    if (!(session instanceof Database)) {
      throw misuse(
        "Migrations make their own transactions: give them the database, outside withTx",
      );
    }
    return await fn(
      session,
      await resolveMigrations(checkMigrations(migrations), session.config.dialect),
    );
  } catch (error) {
    throw traceToCaller(error);
  }
}
