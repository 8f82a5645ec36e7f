import { type BatchDb, type Db, exec, sql, type Tx, t } from "rowkit";
import {
  adoptMigrations,
  createTable,
  type Migration,
  type MigrationProgress,
  type MigrationStatus,
  markMigration,
  migrate,
  migrateDown,
  migrationStatus,
  readMigrations,
} from "rowkit/migrate";
import { table } from "rowkit/table";
import { is } from "./is.ts";

declare const db: Db;
declare const d1: BatchDb;
declare const tx: Tx;
declare const signal: AbortSignal | undefined;

const users = table("users", { id: t.int, name: t.text }, { key: ["id"], generated: ["id"] });
const tags = table("tags", { name: t.text }, { key: ["name"] });
is<{ readonly sqlite: string; readonly postgres: string }>()(createTable(users));
is<{ readonly postgres: string }>()(createTable([users, tags], "postgres"));

const all = await readMigrations("migrations");
is<Migration[]>()(all);
is<Migration[]>()(await readMigrations(new URL("migrations", import.meta.url)));

is<string[]>()(await migrate(d1, all));
is<string[]>()(
  await migrate(db, [
    { id: "1", up: createTable(users), down: "drop table users" },
    { id: "2", up: (own) => exec(own, sql`select 1`), down: { sqlite: "select 1" } },
    { id: "3", up: { postgres: "vacuum" }, transaction: false },
  ]),
);
is<string[]>()(
  await migrate(db, all, {
    to: "2",
    dryRun: true,
    wait: 1000,
    schema: ["tenant", "public"],
    signal,
    onStep: (step) => is<MigrationProgress>()(step),
  }),
);
// @ts-expect-error a migration makes its own transaction
await migrate(tx, []);
// @ts-expect-error a step is text, which has a checksum, and never a fragment
await migrate(db, [{ id: "1", up: sql`select 1` }]);

is<string[]>()(await migrateDown(db, all));
is<string[]>()(await migrateDown(db, all, { steps: 2, schema: "tenant" }));
is<string[]>()(await migrateDown(db, all, { to: "1", dryRun: true }));
is<MigrationStatus[]>()(await migrationStatus(db, all));
is<MigrationStatus[]>()(await migrationStatus(db, all, { schema: "tenant", signal }));
is<string>()(await markMigration(db, all, { id: "1", state: "pending" }));
is<string>()(
  await markMigration(db, all, { id: "1", state: "applied", through: true }, { signal }),
);
is<{ tool: string; ids: string[] }>()(await adoptMigrations(db, all));
is<string[]>()((await adoptMigrations(db, all, { tool: "prisma", dryRun: true })).ids);
