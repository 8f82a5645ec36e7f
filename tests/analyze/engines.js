// Each engine twice over: as a `Db` for the analyzer, and through its bare driver as the judge.
import { execScript, fromBunSqlite, fromNodeSqlite, fromPostgres } from "../../mod.ts";
import { createAnalyzer } from "../../src/analyze/create-analyzer.ts";
import { emptyPostgres } from "../support/postgres.js";
import { isBun } from "../support/runtime.js";

async function openSqlite() {
  if (isBun) {
    const { Database } = await import("bun:sqlite");
    const client = new Database(":memory:", { safeIntegers: true });
    const run = (text, args = []) => {
      const statement = client.prepare(text);
      try {
        const rows = statement.values(...args) ?? [];
        // Bun lists a name once, however many columns have it.
        const names = statement.columnNames;
        return { rows, names: rows[0]?.length === names.length ? names : undefined };
      } finally {
        statement.finalize();
      }
    };
    return { db: fromBunSqlite(client), run };
  }
  const { DatabaseSync } = await import("node:sqlite");
  const client = new DatabaseSync(":memory:");
  const run = (text, args = []) => {
    const statement = client.prepare(text);
    statement.setReturnArrays(true);
    statement.setReadBigInts(true);
    return { rows: statement.all(...args), names: statement.columns().map(({ name }) => name) };
  };
  return { db: fromNodeSqlite(client), run };
}

async function openPostgres() {
  const { default: postgres } = await import("postgres");
  const url = await emptyPostgres();
  const options = { max: 1, onnotice: false, connection: { jit: "off", statement_timeout: 5000 } };
  const client = postgres(url, { ...options, fetch_types: false });
  const run = async (text, args = []) => {
    const rows = await client.unsafe(text, args).raw();
    return {
      rows: rows.map((row) => row.map((value) => value && new TextDecoder().decode(value))),
      names: rows.columns?.map(({ name }) => name),
    };
  };
  const [[version]] = (await run("show server_version_num")).rows;
  return {
    db: fromPostgres(postgres(url, options)),
    run,
    url,
    version: Number(version),
    end: () => client.end(),
  };
}

/** Runs `use` on an empty database. `run` gives rows as arrays, and on Postgres their values as text. */
export async function withEngine(dialect, use) {
  const { end, ...engine } = await (dialect === "sqlite" ? openSqlite() : openPostgres());
  try {
    return await use({ dialect, ...engine });
  } finally {
    await end?.();
    await engine.db.close();
  }
}

/** Analyzes statements, written with `$1`, against a schema. */
export function analyzeIn(dialect, schema, statements) {
  return withEngine(dialect, async ({ db }) => {
    await execScript(db, schema);
    const inputs = statements.map((each) => (typeof each === "string" ? { text: each } : each));
    const numbered = (text) => (dialect === "sqlite" ? text.replace(/\$(?=\d)/g, "?") : text);
    return (await createAnalyzer(db)).analyze(
      inputs.map((each) => ({ ...each, text: numbered(each.text) })),
    );
  });
}
