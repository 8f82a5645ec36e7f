import { byId, type Change, type SchemaTable } from "../model.ts";
import { neededFirst, parentsFirst } from "../order.ts";

/** The ids of the other tables whose deletes reach this one. */
export const actingParents = ({ id, constraints }: SchemaTable): string[] =>
  constraints.flatMap(({ parent }) =>
    parent?.actsOnDelete && parent.table !== id ? parent.table : [],
  );

/**
 * To drop a table, SQLite prepares the actions of the foreign keys that refer to it, and fails if a
 * table that they would change refers to a missing one. This finds the keys that would, once
 * `table` is gone.
 */
function keysStillNeeded(
  table: SchemaTable,
  remaining: readonly SchemaTable[],
): (readonly string[])[] {
  const isActedOn = ({ constraints }: SchemaTable): boolean =>
    constraints.some(({ parent }) => parent?.actsOnDelete && byId(remaining, parent.table));
  return remaining
    .filter(isActedOn)
    .flatMap(({ constraints }) => constraints)
    .flatMap(({ parent }) => (parent?.table === table.id ? [parent.columns] : []));
}

function emptyCopy(table: SchemaTable, keys: readonly (readonly string[])[]): Change {
  const primary = table.constraints.find(({ kind }) => kind === "primary key")?.columns.join();
  const list = (ids: readonly string[]) =>
    ids.map((id) => byId(table.columns, id)?.quoted).join(", ");
  const sets = keys.map(
    (key) => `${key.join() === primary ? "primary key" : "unique"} (${list(key)})`,
  );
  return {
    sql: `create table ${table.quoted} (${[list([...new Set(keys.flat())]), ...new Set(sets)].join(", ")})`,
    notes: ["Stands in for it while the tables that refer to it are dropped."],
  };
}

/** Drops tables, children first. Where they form a cycle no order is safe, so they are emptied. */
export function dropTables(tables: readonly SchemaTable[]): Change[] {
  const ordered = neededFirst(parentsFirst(tables), actingParents).reverse();
  const emptied = ordered.filter((table, i) =>
    actingParents(table).some((id) => byId(ordered.slice(0, i), id)),
  );
  const notes = ["Emptied first, since it is in a cycle of foreign keys with actions."];
  const changes: Change[] = emptied.map(({ quoted }) => ({ sql: `delete from ${quoted}`, notes }));
  const afterwards: Change[] = [];
  ordered.forEach((table, i) => {
    const drop = { sql: `drop table ${table.quoted}` };
    const keys = keysStillNeeded(table, ordered.slice(i + 1));
    changes.push(drop);
    if (!keys.length) return;
    changes.push(emptyCopy(table, keys));
    afterwards.push(drop);
  });
  return [...changes, ...afterwards];
}
