import { DbError } from "../../error/db-error.ts";
import type { Dialect } from "../dialects/dialect.ts";
import { type ScriptStatement, scriptStatement } from "./statement.ts";

/** The commands of psql that change nothing in a database. */
const HARMLESS = /^\\((un)?restrict|echo|timing|encoding|set\s+ON_ERROR_STOP)(\s[^\\`]*)?$/;

/** Throws `unsupported` unless this line, a command to psql itself, can be passed over. */
export function checkPsqlCommand(line: string): void {
  if (HARMLESS.test(line)) return;
  const [name] = /^\\\w*/.exec(line) as RegExpExecArray;
  const advice = /^\\c(onnect)?$/.test(name)
    ? "a script stays in its database, so dump one database, without --create"
    : "take it out, or run the file with psql";
  throw new DbError("unsupported", `${name} is a command of psql, not SQL: ${advice}`);
}

/** A Postgres script's statements, less what holds only for psql or for the server it came from. */
export function adaptPostgresDump(
  statements: readonly ScriptStatement[],
  text: string,
  dialect: Dialect,
): ScriptStatement[] {
  const isDump = /^--\s+-- PostgreSQL database dump\s/.test(text);
  return statements.flatMap((statement) => {
    // The file has been decoded already, and drivers send UTF-8 whatever the server expects.
    if (/^set\s+((session|local)\s+)?(client_encoding|names)\b/i.test(statement.text)) return [];
    // pg_dump puts only large objects in a transaction, and the whole load is to be one.
    if (isDump && /^(BEGIN|COMMIT)$/.test(statement.text)) return [];
    if (statement.text !== "SET transaction_timeout = 0") return statement;
    // pg_dump 17 writes this even for an older server, which has no such setting.
    const ifKnown = `select pg_catalog.set_config(name, '0', true) from pg_catalog.pg_settings where name = 'transaction_timeout'`;
    return scriptStatement(ifKnown, dialect, statement.line);
  });
}
