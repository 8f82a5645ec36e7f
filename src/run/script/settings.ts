import type { Result } from "../../shape/result.ts";
import type { Dialect } from "../../sql/dialects/dialect.ts";
import { type ScriptStatement, scriptStatement } from "../../sql/script/statement.ts";
import type { Eventually } from "../driver.ts";
import { pragmaSetBy } from "./pragmas.ts";

/** Runs a statement on the script's connection. */
type RunStatement = (statement: ScriptStatement) => Eventually<Result>;

/** A query's call of set_config for the whole session, with no string before it. */
const SELECTED_SETTING = /^(select\s[^'$]*?\bset_config\s*\([^()]*,\s*)false\s*\)/i;

/** The statement, such that a Postgres setting that it makes ends with the transaction. */
export function confine(statement: ScriptStatement): ScriptStatement {
  if (!/^(set|reset|select)$/.test(statement.traits.verb)) return statement;
  const text = statement.text
    .replace(
      /^set\s+(?:session\s+(?!auth))?(?!\s|(?:local|transaction|constraints|session|characteristics)\s)/i,
      "set local ",
    )
    .replace(/^reset\s+(?!all$|role$)([\w.]+)$/i, "set local $1 to default")
    .replace(SELECTED_SETTING, "$1true)");
  return { ...statement, text };
}

/** Whether a statement's text shows that it may change a Postgres setting. */
export function changesSettings({ text, traits: { verb }, copy }: ScriptStatement): boolean {
  if (copy) return false;
  return /^(set|reset|discard|do|call)$/.test(verb) || /\bset_config\b/i.test(text);
}

/** pg_settings lists neither these, nor an application's own, whose names have a dot. */
const ROLES = ["session_authorization", "role"];
const OWN_SETTING =
  /\b(?:(?:re)?set\s+(?:session\s+|local\s+)?|set_config\s*\(\s*')"?(\w+\.[\w.]+)/gi;

const SESSION_SETTINGS = `select name, setting from pg_catalog.pg_settings where source = 'session'
and name not in ('transaction_isolation', 'transaction_read_only', 'transaction_deferrable')
union all select name, nullif(pg_catalog.current_setting(name, true), '')
from pg_catalog.json_array_elements_text($1::text::json) as name`;

async function savePostgres(
  statements: readonly ScriptStatement[],
  dialect: Dialect,
  run: RunStatement,
  isNested: boolean,
): Promise<() => Promise<void>> {
  const changes = statements.filter(changesSettings);
  if (!changes.length) return async () => {};
  const own = changes.flatMap(({ text }) => Array.from(text.matchAll(OWN_SETTING), (m) => m[1]));
  const send = (text: string, args: (string | null)[]): Eventually<Result> =>
    run({ ...scriptStatement(text, dialect), args });
  const read = async (): Promise<Map<string, string | null>> => {
    const { rows } = await send(SESSION_SETTINGS, [JSON.stringify([...ROLES, ...own])]);
    return new Map(rows.map((row) => [row[0] as string, row[1] as string | null]));
  };
  const before = await read();
  return async () => {
    let now = await read();
    const restore = async (names: readonly string[]): Promise<boolean> => {
      const changed = names.filter((name) => now.get(name) !== before.get(name));
      // A null resets. In the caller's transaction, an earlier value may itself be a local one.
      const values = changed.map((name) => [name, before.get(name) ?? null]);
      const isLocal = isNested ? "pair->>1 is not null" : "false";
      const text = `select pg_catalog.set_config(pair->>0, pair->>1, ${isLocal}) from pg_catalog.json_array_elements($1::text::json) as pair`;
      if (changed.length) await send(text, [JSON.stringify(values)]);
      return changed.length > 0;
    };
    // The role decides which of the other settings can be seen and changed.
    for (const role of ROLES) if (await restore([role])) now = await read();
    await restore([...new Set([...before.keys(), ...now.keys()])]);
  };
}

async function saveSqlite(
  statements: readonly ScriptStatement[],
  dialect: Dialect,
  run: RunStatement,
): Promise<() => Promise<void>> {
  // A script of nothing but pragmas is there to set the connection up.
  if (statements.every(({ traits }) => traits.verb === "pragma")) {
    statements = statements.filter((statement) => pragmaSetBy(statement) === "foreign_keys");
  }
  const restores: string[] = [];
  for (const name of new Set(statements.flatMap((statement) => pragmaSetBy(statement) ?? []))) {
    const { rows } = await run(scriptStatement(`pragma ${name}`, dialect));
    if (rows[0]) restores.push(`pragma ${name} = ${Number(rows[0][0])}`);
  }
  return async () => {
    for (const text of restores) await run(scriptStatement(text, dialect));
  };
}

/**
 * Reads the settings that these statements may change, and resolves to a function that puts them
 * back. `isNested` says that the script runs in its caller's transaction.
 */
export function saveSettings(
  statements: readonly ScriptStatement[],
  dialect: Dialect,
  run: RunStatement,
  isNested = false,
): Promise<() => Promise<void>> {
  return dialect.name === "postgres"
    ? savePostgres(statements, dialect, run, isNested)
    : saveSqlite(statements, dialect, run);
}
