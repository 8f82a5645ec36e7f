/**
 * Migrations that are atomic on every driver, and safe to run from many instances at once.
 *
 * @module
 */

export { type AdoptOptions, adoptMigrations } from "./adopt-migrations.ts";
export { markMigration } from "./mark-migration.ts";
export { migrate } from "./migrate.ts";
export { type MigrateDownOptions, migrateDown } from "./migrate-down.ts";
export type { LedgerOptions, MigrateOptions, MigrationProgress } from "./migrate-options.ts";
export type { Migration, MigrationStep } from "./migration.ts";
export { type MigrationStatus, migrationStatus } from "./migration-status.ts";
export { readMigrations } from "./read-migrations.ts";
export { createTable } from "./schema/create-table.ts";
export type { MigrationState } from "./standing.ts";
