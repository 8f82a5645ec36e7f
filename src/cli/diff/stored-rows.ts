import type { Db } from "../../run/database/session.ts";
import { scanAll } from "../../run/query/scan.ts";
import type { Schema, SchemaTable } from "../../schema/diff/model.ts";
import { sql } from "../../sql/tag.ts";

/** For each table in a schema's order: its rows, with each column's value as text. */
export type Contents = (string | null)[][][];

async function rowsOf(db: Db, { quoted, columns }: SchemaTable): Promise<Contents[number]> {
  const asText = (name: string): string =>
    db.dialect === "sqlite" ? `nullif(quote(${name}), 'NULL')` : `${name}::text`;
  const cells = columns.map((column, i) => `${asText(column.quoted)} as c${i}`);
  const rows = await scanAll(db, sql.unsafe(`select ${cells.join(", ") || "1"} from ${quoted}`));
  return rows.map((row) => Object.values(row) as (string | null)[]);
}

/** Reads every row of a database. */
export async function readContents(db: Db, { tables }: Schema): Promise<Contents> {
  const contents: Contents = [];
  for (const table of tables) contents.push(await rowsOf(db, table));
  return contents;
}

/** A schema, and what its tables hold. */
export interface State {
  readonly schema: Schema;
  readonly contents: Contents;
}

/** The names of the tables in both states whose rows differ, in the columns that `compares` picks. */
export function changedTables(
  before: State,
  after: State,
  compares: (table: string, column: string) => boolean,
): string[] {
  const rowsIn = ({ schema, contents }: State, table: string, ids: readonly string[]) => {
    const at = schema.tables.findIndex(({ id }) => id === table);
    const places = ids.map((id) =>
      schema.tables[at]?.columns.findIndex((column) => column.id === id),
    );
    return contents[at]
      ?.map((row) => JSON.stringify(places.map((place) => row[place ?? -1])))
      .sort();
  };
  return before.schema.tables.flatMap(({ id, name, columns }) => {
    const ids = columns.map((column) => column.id).filter((column) => compares(id, column));
    const rows = rowsIn(after, id, ids);
    return rows && rows.join() !== rowsIn(before, id, ids)?.join() ? name : [];
  });
}
