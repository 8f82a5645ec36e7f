import { checkOptions } from "../arguments/check-options.ts";
import type { Db } from "../run/database/session.ts";
import { MigrationRunner } from "./apply/runner.ts";
import { withMigrations } from "./apply/with-migrations.ts";
import type { Standing } from "./ledger/compare-ledger.ts";
import { MIGRATE_OPTIONS, type MigrateOptions } from "./migrate-options.ts";
import type { Migration } from "./migration.ts";
import { findById, sortKey } from "./migration-id.ts";

/**
 * Applies the pending migrations in the order of their ids, each in one transaction with its row
 * in the ledger, and resolves to the ids that it applied. Any number of instances may call it at
 * once. With nothing pending it costs one query.
 *
 * Rejects with `migration`, naming it, for one that fails (see `cause` and `line`), or is a
 * duplicate, edited, out of order or unfinished. Those that were applied before it stay applied.
 */
export function migrate(
  db: Db,
  migrations: readonly Migration[],
  options: MigrateOptions = {},
): Promise<string[]> {
  return withMigrations(db, migrations, (database, all) => {
    checkOptions(options, MIGRATE_OPTIONS);
    const last = options.to === undefined ? undefined : sortKey(findById(all, options.to).id);
    const isDue = ({ id, entry }: Standing): boolean => !entry && (!last || sortKey(id) <= last);
    return new MigrationRunner(database, "up", options).run(all, (standings) =>
      standings.filter(isDue),
    );
  });
}
