import { isDbError } from "../../error/db-error.ts";
import { scanAll } from "../../run/scan.ts";
import type { Db } from "../../run/session.ts";
import { type ColumnKind, type ColumnType, MISMATCH } from "../../shape/column.ts";
import * as t from "../../shape/t.ts";
import { sql } from "../../sql/tag.ts";
import { CATALOGS } from "./catalogs.ts";
import type { LiveColumn, LiveTable } from "./live-table.ts";

/** How many rows of a table are looked at. */
const SAMPLE = 1000;

const TYPES = { ...t, json: t.json() };

/** Types that can read more than they are likely to be meant for. */
const MARKS: Partial<Record<ColumnKind, (value: unknown) => boolean>> = {
  timestamp: (value) => !/T.*Z$/.test(String(value)),
  // As seconds, anything larger is past the year 5000.
  unixSeconds: (value) => Number.isInteger(value) && Math.abs(value as number) < 1e11,
  unixMillis: Number.isInteger,
};

function reads(kind: ColumnKind, value: unknown): boolean {
  if (kind === "enum" || kind === "array") return false;
  const { codec } = TYPES[kind] as ColumnType;
  try {
    return codec.read(value, 0) !== MISMATCH && (MARKS[kind]?.(value) ?? true);
  } catch {
    return false;
  }
}

/**
 * The type to declare each column as. Where its own type leaves that open (a SQLite `datetime`
 * may hold text or numbers), the first rows decide. `warn` is told of one that no type can read.
 */
export async function guessKinds(
  db: Db,
  table: LiveTable,
  warn: (message: string) => void,
): Promise<Map<LiveColumn, ColumnKind>> {
  const { kinds, vague } = CATALOGS[db.dialect];
  const open = table.columns.filter(
    ({ family, dimensions }) => !dimensions && vague.includes(family),
  );
  const selected = open.map(({ name }, i) => sql`${sql.id("sampled", name)} as ${sql.id(`c${i}`)}`);
  const query = sql`select ${sql.join(selected)} from ${sql.id(table.schema, table.name)} as sampled limit ${SAMPLE}`;
  const rows = await (open.length ? scanAll(db, query) : Promise.resolve([])).catch((error) => {
    if (isDbError(error, "connection")) throw error;
    warn(
      `${table.name}'s rows can't be read, so its types are by their names alone: ${error.message}`,
    );
    return [];
  });
  const guess = (column: LiveColumn): ColumnKind => {
    if (column.members && column.family === "text") return "enum";
    const values = rows
      .map((row) => row[`c${open.indexOf(column)}`] ?? null)
      .filter((v) => v !== null);
    const candidates = kinds[column.family];
    const found = candidates.find((kind) => values.every((value) => reads(kind, value)));
    if (!found)
      warn(`${table.name}.${column.name} is ${column.type}, but holds values of other types`);
    return found ?? (candidates[0] as ColumnKind);
  };
  return new Map(table.columns.map((column) => [column, guess(column)]));
}
