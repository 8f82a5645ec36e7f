import { isDbError } from "../../error/db-error.ts";
import type { Db } from "../../run/database/session.ts";
import { scanAll, scanRow } from "../../run/query/scan.ts";
import { scanIter } from "../../run/query/scan-iter.ts";
import { INT2, INT4 } from "../../shape/formats/oid.ts";
import type { Fragment } from "../../sql/fragment.ts";
import { unquote } from "../../sql/parse/unquote.ts";
import { sql } from "../../sql/tag.ts";
import type { LiveColumn, LiveTable } from "../introspect/live-table.ts";
import { Inexact, withAffinity } from "./round-trip.ts";

/** How many rows of a table are read. */
const MOST_ROWS = 1_000_000;

/** Rethrows an error that is not about one statement. */
function expectStatementError(error: unknown): asserts error is Error {
  if (!isDbError(error) || isDbError(error, "connection")) throw error;
}

/** Whether the column's type leaves it open what it holds. SQLite's always does. */
function isOpen(db: Db, { family, dimensions, members, oid }: LiveColumn): boolean {
  if (db.dialect === "sqlite" || dimensions || members) return true;
  return !["text", "uuid", "bool", "bytes"].includes(family) && oid !== INT2 && oid !== INT4;
}

const INEXACT_FLOAT = 1;
const OTHER_TEXT = 2;
const UTF8 = new TextDecoder("utf-8", { fatal: true });

/**
 * On SQLite a blob's bytes don't matter, so blobs are free to mark what a driver would hide: a whole
 * float in a column that would keep an integer in its place, and text that is not plain ASCII.
 */
function selected(db: Db, { isView }: LiveTable, column: LiveColumn): Fragment {
  const name = sql.id("stored", column.name);
  if (db.dialect === "postgres") return sql`${name}::text`;
  const isWritten = !isView && !column.isGenerated;
  const isUntyped = withAffinity(1, column) === 1 && withAffinity("1", column) === "1";
  return sql`case when typeof(${name}) = 'blob' then x'00'
when ${isWritten && isUntyped} and typeof(${name}) = 'real' and ${name} = cast(${name} as integer)
  then cast(char(1) || cast(${name} as integer) as blob)
when typeof(${name}) = 'text' and ${name} glob '*[^ -~]*' and cast('a' as blob) = x'61'
  then cast(char(2) || ${name} as blob)
else ${name} end`;
}

/** A value from {@linkcode selected}, with its mark undone. */
function unmarked(value: unknown): unknown {
  if (!(value instanceof Uint8Array)) return value;
  if (value[0] === INEXACT_FLOAT)
    return new Inexact(Number(UTF8.decode(value).slice(1).replaceAll("\0", "")));
  if (value[0] !== OTHER_TEXT) return value;
  try {
    return UTF8.decode(value).slice(1);
  } catch {
    return new Inexact(new TextDecoder().decode(value).slice(1));
  }
}

/**
 * Shows `visit` each value of those columns whose type leaves that open. Resolves to a warning if
 * some rows were not seen.
 */
export async function visitValues(
  db: Db,
  table: LiveTable,
  columns: readonly LiveColumn[],
  visit: (column: LiveColumn, value: unknown) => void,
): Promise<string | undefined> {
  const open = columns.filter((column) => isOpen(db, column));
  if (!open.length) return undefined;
  const list = open.map((column, i) => sql`${selected(db, table, column)} as ${sql.id(`c${i}`)}`);
  const query = sql`select ${sql.join(list)} from ${sql.id(table.schema, table.name)} as stored limit ${MOST_ROWS + 1}`;
  let count = 0;
  try {
    for await (const row of scanIter(db, query)) {
      count++;
      for (const [i, value] of Object.values(row).entries())
        visit(open[i] as LiveColumn, unmarked(value));
    }
  } catch (error) {
    expectStatementError(error);
    return `${table.name}'s rows can't be read, so its types were not tried on them: ${error.message}`;
  }
  if (count <= MOST_ROWS) return undefined;
  const names = open.map(({ name }) => `${table.name}.${name}`).join(", ");
  return `${names}: only the first million rows were tried, and the rest may be stored otherwise`;
}

/** Whether a SQLite column's default is the time of the insert, and nothing more. */
export function defaultsToNow({ default: source = "" }: LiveColumn): boolean {
  return /^\(*(current_timestamp|(datetime\(|unixepoch\(|strftime\('[^']*', *)('now')?\))\)*$/i.test(
    source,
  );
}

async function sqliteDefaults(db: Db, column: LiveColumn, source: string): Promise<unknown[]> {
  let value: unknown;
  try {
    ({ value } = await scanRow(db, sql`select (${sql.unsafe(source)}) as value`));
  } catch (error) {
    expectStatementError(error);
    // In a default, a name stands for its own text.
    if (!/^(\w+|"[^"]*")$/.test(source)) return [];
    value = unquote(source);
  }
  if (value === null) return [];
  if (typeof value !== "string" || !/%f|subsec/i.test(source)) return [withAffinity(value, column)];
  // The clock may show any fraction.
  return [".000", ".123"].map((fraction) => value.replace(/\.\d{3}/, fraction));
}

/** A default on Postgres may have effects, so it is read and never run. */
function postgresDefaults({ family, dimensions, precision }: LiveColumn, source: string): string[] {
  const constant = /^('(?:[^']|'')*')::[^']+$/.exec(source)?.[1];
  if (constant) return [unquote(constant)];
  if (dimensions || (family !== "timestamp" && family !== "date")) return [];
  if (/'-?infinity'/.test(source)) return ["infinity"];
  const isCoarse = /^\(*(date_trunc\('(?!micro)|current_date|\w+timestamp\([0-3]\))/i.test(source);
  return family === "timestamp" && precision > 3 && !isCoarse ? ["2024-01-02 03:04:05.678901"] : [];
}

/** Values like those that the column's default stores. */
export async function defaultValues(db: Db, column: LiveColumn): Promise<unknown[]> {
  if (column.default === undefined || !isOpen(db, column)) return [];
  return db.dialect === "sqlite"
    ? await sqliteDefaults(db, column, column.default)
    : postgresDefaults(column, column.default);
}

/** Whether `=` can compare the column with a parameter. */
export async function hasEquality(db: Db, table: LiveTable, column: LiveColumn): Promise<boolean> {
  if (db.dialect === "sqlite") return true;
  if (column.isComposite) return false;
  if (column.family !== "json" && (column.family !== "text" || /^(text|char)/.test(column.type)))
    return true;
  const name = sql.id(column.name);
  // An array has `=` whatever its elements are, until it is run. Grouping asks for theirs at once.
  const query = sql`select ${name} = null from ${sql.id(table.schema, table.name)} where false group by ${name}`;
  try {
    await scanAll(db, query);
    return true;
  } catch (error) {
    expectStatementError(error);
    return !(isDbError(error) && error.code === "42883");
  }
}
