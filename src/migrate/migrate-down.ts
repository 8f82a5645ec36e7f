import { checkOptions, type OptionRules } from "../arguments/check-options.ts";
import { misuse } from "../error/db-error.ts";
import type { Db } from "../run/database/session.ts";
import { MigrationRunner } from "./apply/runner.ts";
import { withMigrations } from "./apply/with-migrations.ts";
import type { Standing } from "./ledger/compare-ledger.ts";
import { MIGRATE_OPTIONS, type MigrateOptions } from "./migrate-options.ts";
import { type Migration, migrationError } from "./migration.ts";
import { findById } from "./migration-id.ts";

/** What `migrateDown` takes. */
export interface MigrateDownOptions extends MigrateOptions {
  /** How many migrations to revert, in place of `to`; 1 by default, and `Infinity` for all. */
  readonly steps?: number | undefined;
}

const RULES: OptionRules = {
  ...MIGRATE_OPTIONS,
  steps: [(value: number) => Math.floor(value) === value && value > 0, "a whole number, 1 or more"],
};

/**
 * Reverts the latest applied migration, or several, and resolves to their ids. Rejects as `migrate`
 * does, and before it reverts any if one of them has no `down` step or is not in `migrations`.
 */
export function migrateDown(
  db: Db,
  migrations: readonly Migration[],
  options: MigrateDownOptions = {},
): Promise<string[]> {
  return withMigrations(db, migrations, (database, all) => {
    checkOptions(options, RULES);
    const { to, steps = 1 } = options;
    if (to !== undefined && options.steps) throw misuse("Give either to or steps, not both");
    let targets: Set<string> | undefined;
    const choose = (standings: readonly Standing[]): Standing[] => {
      const applied = standings.filter(({ entry }) => entry).reverse();
      const kept = to === undefined ? undefined : findById(standings, to);
      if (kept && !kept.entry) throw migrationError(kept.id, "is not applied: go up to reach it");
      // They are picked once, or two instances that each revert one would revert two.
      targets ??= new Set(applied.slice(0, kept ? applied.indexOf(kept) : steps).map((s) => s.id));
      const chosen = applied.slice(0, applied.findLastIndex(({ id }) => targets?.has(id)) + 1);
      for (const { id, migration } of chosen) {
        if (!migration) throw migrationError(id, "is applied, but this code has no step for it");
        if (!targets.has(id)) throw migrationError(id, "was applied meanwhile by another instance");
      }
      return chosen;
    };
    return new MigrationRunner(database, "down", options).run(all, choose);
  });
}
