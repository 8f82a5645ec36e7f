import { DbError } from "../../error/db-error.ts";
import type { Dialect } from "../dialects/dialect.ts";
import { unquote } from "../parse/unquote.ts";
import { atLine, boundaryOf, type ScriptStatement, scriptStatement } from "./statement.ts";
import { readVirtualTable, type VirtualTable } from "./virtual-tables.ts";

// sqlite3 dumps a virtual table as a row of the schema and the tables that its module keeps. Most
// drivers let nobody write those, so the table is created, and filled through its own name.

const SCHEMA_ROW =
  /^INSERT INTO sqlite_(?:master|schema)\(type,name,tbl_name,rootpage,sql\)\s*VALUES\('table',.*?,0,('CREATE VIRTUAL TABLE .*')\)$/s;
const CREATE = /^CREATE TABLE (?:IF NOT EXISTS )?('(?:[^']|'')+'|"(?:[^"]|"")+")\s*\(/;
const INSERT = /^INSERT INTO (\w+|"(?:[^"]|"")+")(?:\([^)]*\))? VALUES\(/;
/** SQLite makes these itself, and only some builds have the finer statistics. */
const INTERNAL =
  /^(create\s+table\s+(if\s+not\s+exists\s+)?["`]?sqlite_(sequence|stat\d)|insert into sqlite_stat[34])\b/i;
const DUMP_VERBS = /^(pragma|begin|create|insert|analyze|commit)$/;
const CLEAR_SEQUENCES = "DELETE FROM sqlite_sequence";

const quoted = (name: string): string => `"${name.replaceAll('"', '""')}"`;

function creationIn({ text }: ScriptStatement): string | undefined {
  if (/^create\s+virtual\s+table\s/i.test(text)) return text;
  const stored = SCHEMA_ROW.exec(text)?.[1];
  return stored && unquote(stored);
}

/** What stands for a dumped row of a module's own table, if anything. `values` ends in ")". */
function insertFor(table: VirtualTable, suffix: string, values: string): string | undefined {
  const name = quoted(table.name);
  if (!table.module.startsWith("fts") || table.content === "") {
    const problem = `The dump holds the ${table.module} table ${name} only as its module's own storage, which drivers can't write`;
    const advice = "Load this file with sqlite3, or dump that table's rows with .mode insert";
    throw new DbError("unsupported", `${problem}. ${advice}`);
  }
  if (suffix === "content") {
    return `insert into ${name} (rowid, ${table.columns.map(quoted).join(", ")}) values (${values}`;
  }
  const isSetting = suffix === "config" && !values.startsWith("'version'");
  return isSetting ? `insert into ${name} (${name}, rank) values (${values}` : undefined;
}

/** A SQLite script's statements, with what only the sqlite3 shell may run put in ordinary terms. */
export function adaptSqliteDump(
  statements: readonly ScriptStatement[],
  text: string,
  dialect: Dialect,
): ScriptStatement[] {
  const tables = new Map<ScriptStatement, { table: VirtualTable; create: ScriptStatement }>();
  const storage = new Map<string, { owner: ScriptStatement; table: VirtualTable }>();
  const rebuilds: ScriptStatement[] = [];
  let hasSchemaRows = false;
  for (const owner of statements) {
    const creation = creationIn(owner);
    if (!creation) continue;
    const table = readVirtualTable(creation, dialect.lexicon);
    tables.set(owner, { table, create: scriptStatement(creation, dialect, owner.line) });
    for (const suffix of table.suffixes) storage.set(`${table.name}_${suffix}`, { owner, table });
    if (creation === owner.text) continue;
    hasSchemaRows = true;
    const name = quoted(table.name);
    const rebuild = `insert into ${name} (${name}) values ('rebuild')`;
    if (table.content) rebuilds.push(scriptStatement(rebuild, dialect, owner.line));
  }
  // sqlite_sequence outlives the last table that needed it, and is then dumped for nothing.
  const lacksSequences =
    /^PRAGMA foreign_keys=OFF;\s+BEGIN TRANSACTION;/m.test(text.slice(0, 300)) &&
    statements.every(
      (each) => DUMP_VERBS.test(each.traits.verb) || each.text === CLEAR_SEQUENCES,
    ) &&
    !statements.some(
      (each) => each.traits.verb === "create" && /\bautoincrement\b/i.test(each.text),
    );
  const created = new Set<ScriptStatement>();
  const dumped = new Set<string>();
  const createOnce = (owner: ScriptStatement): ScriptStatement[] => {
    if (created.has(owner)) return [];
    created.add(owner);
    return [tables.get(owner)?.create ?? owner];
  };
  const adapted = statements.flatMap((statement) => {
    const { text: own, line } = statement;
    if (tables.has(statement)) return createOnce(statement);
    if (INTERNAL.test(own) || (hasSchemaRows && own.startsWith("PRAGMA writable_schema=")))
      return [];
    if (lacksSequences && own === CLEAR_SEQUENCES) return [];
    if (!storage.size) return statement;
    const [head = "", target = ""] = CREATE.exec(own) ?? INSERT.exec(own) ?? [];
    const name = unquote(target);
    const kept = storage.get(name);
    if (!kept) return statement;
    if (statement.traits.verb === "create") {
      dumped.add(name);
      // After a vacuum, a module's tables come before the virtual table itself.
      return createOnce(kept.owner);
    }
    if (!dumped.has(name)) return statement;
    try {
      const suffix = name.slice(kept.table.name.length + 1);
      const insert = insertFor(kept.table, suffix, own.slice(head.length));
      return insert ? scriptStatement(insert, dialect, line) : [];
    } catch (error) {
      throw atLine(error as DbError, line);
    }
  });
  const commit = adapted.findLastIndex((statement) => boundaryOf(statement) === "commits");
  adapted.splice(commit < 0 ? adapted.length : commit, 0, ...rebuilds);
  return adapted;
}
