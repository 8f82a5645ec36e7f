import { changedIn } from "../compare.ts";
import {
  byId,
  type Change,
  inBoth,
  onlyIn,
  type Schema,
  type SchemaObject,
  type SchemaTable,
} from "../model.ts";
import { parentsFirst, readFirst, viewsAffected } from "../order.ts";
import { alterTable } from "./alter-table.ts";
import { actingParents, dropTables } from "./drop-tables.ts";
import { copyRowsAside } from "./rebuild.ts";
import { tableSql } from "./table-sql.ts";

const drop = ({ drop }: SchemaObject): Change => ({ sql: drop as string });
const create = ({ create }: SchemaObject): Change => ({ sql: create as string });

/** Why each table is rebuilt, by its id: those given, and all that dropping them would reach. */
function withChildren(from: Schema, changed: readonly SchemaTable[]): Map<string, string> {
  const reasons = new Map(
    changed.map(({ id, name }) => [id, `Rebuilds ${name}: alter table can't make this change.`]),
  );
  for (const id of reasons.keys()) {
    const parent = byId(from.tables, id)?.name;
    for (const child of from.tables) {
      if (reasons.has(child.id) || !actingParents(child).includes(id)) continue;
      reasons.set(child.id, `Rebuilds ${child.name}, whose rows dropping ${parent} would reach.`);
    }
  }
  return reasons;
}

/** The statements that turn one SQLite schema into another, with foreign keys on or off. */
export function planSqlite(from: Schema, to: Schema, isUndo: boolean): Change[] {
  const pairs = inBoth(from.tables, to.tables);
  const alters = new Map(pairs.map(([old, wanted]) => [old, alterTable(old, wanted, isUndo)]));
  const changed = [...alters].flatMap(([old, changes]) => (changes ? [] : old));
  const reasons = withChildren(from, [...changed, ...onlyIn(from.tables, to.tables)]);
  const altered = pairs.filter(([{ id }]) => !reasons.has(id));
  const made = parentsFirst(
    to.tables.filter(({ id }) => reasons.has(id) || !byId(from.tables, id)),
  );
  const moves = made.flatMap((table) => {
    const old = byId(from.tables, table.id);
    return old ? copyRowsAside(old, table, reasons.get(table.id) as string) : [];
  });

  // `drop column` fails while any view or trigger names something that is missing.
  const staleViews = viewsAffected(from.views, (view) => !!changedIn([view], to.views).length);
  const staleTriggers = from.others.filter(
    (trigger) =>
      changedIn([trigger], to.others).length ||
      reasons.has(trigger.owner?.relation ?? "") ||
      trigger.uses.some(({ relation }) => staleViews.has(relation) || reasons.has(relation)),
  );
  const keptViews = from.views.filter(({ id }) => !staleViews.has(id));
  const indexes = [
    ...made.flatMap((table) => table.indexes),
    ...altered.flatMap(([old, wanted]) => changedIn(wanted.indexes, old.indexes)),
  ];
  return [
    ...(reasons.size ? [{ sql: "pragma defer_foreign_keys = on" }] : []),
    ...staleTriggers.map(drop),
    ...readFirst(onlyIn(from.views, keptViews)).reverse().map(drop),
    ...moves.flatMap(({ out }) => out),
    ...dropTables(from.tables.filter(({ id }) => reasons.has(id))),
    ...altered
      .flatMap(([old, wanted]) => changedIn(old.indexes, wanted.indexes))
      .map(({ quoted }) => ({ sql: `drop index ${quoted}` })),
    ...changedIn(from.foundations, to.foundations).map(drop),
    ...made.map((table) => ({ sql: tableSql(table) })),
    ...changedIn(to.foundations, from.foundations).map(create),
    ...altered.flatMap(([old]) => alters.get(old) ?? []),
    // A foreign key may need a unique index before any row can be written.
    ...indexes.map(({ sql }) => ({
      sql: sql.replace(/^CREATE( UNIQUE)? INDEX/, (s) => s.toLowerCase()),
    })),
    ...moves.flatMap(({ back }) => back),
    ...readFirst(onlyIn(to.views, keptViews)).map(create),
    ...changedIn(to.foundations, from.foundations).flatMap(({ fill }) =>
      fill ? { sql: fill } : [],
    ),
    ...onlyIn(to.others, onlyIn(from.others, staleTriggers)).map(create),
  ];
}
