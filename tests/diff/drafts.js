// Runs the command's work in this process, which hundreds of cases need.
import { execScript } from "rowkit";
import { connect } from "rowkit/connect";
import { buildComparison } from "../../src/cli/diff/comparison.ts";
import { draftMigration } from "../../src/cli/diff/draft.ts";
import { declaredTarget } from "../../src/cli/diff/target.ts";
import { freshPostgres } from "../support/postgres.js";

const servers = [];

/** The nth of a few databases, emptied. It stays open until `closeDatabases`. */
export async function emptyDatabase(dialect, n) {
  if (dialect === "sqlite") return connect(":memory:");
  servers[n] ??= await freshPostgres().then(async (url) =>
    Object.assign(await connect(url, { poolSize: 1, prepare: false }), { testUrl: url }),
  );
  const text = "drop schema if exists public, app, drizzle cascade; create schema public";
  await execScript(servers[n], text);
  return servers[n];
}

export async function closeDatabases() {
  for (const db of servers.splice(0)) await db?.close();
}

/** Diffs migrations, or SQL that stands for one, with SQL or a list of declared tables. */
export async function diff(
  dialect,
  from,
  to,
  { renames = [], allowsDrop = false, check = false } = {},
) {
  const migrations = [from].flat().map((up, i) => (up.id ? up : { id: `${i + 1}_step`, up }));
  const target = Array.isArray(to)
    ? declaredTarget("tables.ts", to, dialect)
    : { name: "schema.sql", text: to };
  const databases = [await emptyDatabase(dialect, 0), await emptyDatabase(dialect, 1)];
  try {
    const comparison = await buildComparison({ migrations, target, renames, databases });
    const { differences, unhandled } = comparison.goal;
    if (check || !(differences.length || renames.length))
      return { differences, unhandled, migrations };
    const id = `${migrations.length + 1}_step`;
    const draft = await draftMigration(comparison, id, allowsDrop);
    const { up, down } = draft;
    return { differences, ...draft, migrations: [...migrations, { id, up, down }] };
  } finally {
    if (dialect === "sqlite") for (const db of databases) await db.close();
  }
}
