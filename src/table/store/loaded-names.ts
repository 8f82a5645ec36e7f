import type { TableInfo } from "../define/table-info.ts";

// A row that was read may be copied or spread before it is written back, so nothing on it can tell
// a relation from a misspelt field. The table's reads can.

const names = new WeakMap<TableInfo, Set<string>>();

/** Notes a name that a read adds to a table's rows, beside their fields. */
export function noteLoaded(table: TableInfo, name: string): void {
  const known = names.get(table);
  if (known) known.add(name);
  else names.set(table, new Set([name]));
}

/** Whether a read has added this name to a table's rows. */
export function isLoaded(table: TableInfo, name: string): boolean {
  return !table.byName.has(name) && !!names.get(table)?.has(name);
}
