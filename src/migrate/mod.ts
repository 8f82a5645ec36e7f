/**
 * Migrations that are atomic on every driver, and safe to run from many instances at once.
 *
 * @module
 */

export { createTable } from "../schema/ddl/create-table.ts";
export { adoptMigrations } from "./adopt-migrations.ts";
export { readMigrations } from "./files/read-migrations.ts";
export type { MigrationState } from "./ledger/compare-ledger.ts";
export { markMigration } from "./mark-migration.ts";
export { migrate } from "./migrate.ts";
export { type MigrateDownOptions, migrateDown } from "./migrate-down.ts";
export type { MigrateOptions, MigrationProgress } from "./migrate-options.ts";
export type { Migration, MigrationStep } from "./migration.ts";
export { type MigrationStatus, migrationStatus } from "./migration-status.ts";
