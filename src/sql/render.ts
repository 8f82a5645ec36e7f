import { misuse } from "../error/db-error.ts";
import type { DialectName, Param } from "../shape/column.ts";
import type { Dialect } from "./dialects/dialect.ts";
import { postgres } from "./dialects/postgres.ts";
import { sqlite } from "./dialects/sqlite.ts";
import { asSql, type Fragment, write } from "./fragment.ts";

/** The dialect of a name. Throws `misuse` for any other. */
export function dialectNamed(name: DialectName): Dialect {
  if (name === "sqlite") return sqlite;
  if (name === "postgres") return postgres;
  throw misuse('The dialect must be "sqlite" or "postgres"');
}

/**
 * A fragment's text and encoded arguments, for logs, tests and use with a bare driver. It need
 * not be a whole statement. Throws `misuse` or `invalid_input`, as running it would.
 */
export function render(query: Fragment, dialect: DialectName): { text: string; args: Param[] } {
  const target = { dialect: dialectNamed(dialect), dates: undefined };
  const writer = write(asSql(query, "render"), target);
  const text = writer.toString();
  const { args, values } = writer;
  return (args.length && target.dialect.typeParams?.(text, args, values, true)) || { text, args };
}
