import type { DialectName } from "../../shape/column.ts";
import type { Catalog, LiveTable } from "./live-table.ts";
import { postgresCatalog } from "./postgres-catalog.ts";
import { sqliteCatalog } from "./sqlite-catalog.ts";

/** Each engine's catalog. */
export const CATALOGS: Readonly<Record<DialectName, Catalog>> = {
  sqlite: sqliteCatalog,
  postgres: postgresCatalog,
};

/** The table that a name means, with or without a schema. */
export function findTable(
  tables: readonly LiveTable[],
  { schema, name }: { readonly schema: string | undefined; readonly name: string },
  { fold }: Catalog,
): LiveTable | undefined {
  return tables.find(
    (table) =>
      fold(table.name) === fold(name) &&
      (schema === undefined ? table.isVisible : fold(table.schema) === fold(schema)),
  );
}
