import type { DialectName } from "../../../shape/column.ts";
import {
  byId,
  type Constraint,
  has,
  type Schema,
  type SchemaIndex,
  type SchemaTable,
} from "../model.ts";

/** A constraint that the target leaves to the engine to name takes the name that it already has. */
function alignNames(
  from: SchemaTable | undefined,
  to: SchemaTable,
  isWritten: (name: string) => boolean,
): SchemaTable {
  if (!from) return to;
  const free = new Set<Constraint | SchemaIndex>([...from.constraints, ...from.indexes]);
  const all = [...to.constraints, ...to.indexes];
  const isAutomatic = ({ name = "" }: Constraint | SchemaIndex) => !isWritten(name);
  const twins = new Map<Constraint | SchemaIndex, Constraint | SchemaIndex>();
  for (const needsSameName of [true, false]) {
    for (const part of all.filter((each) => !twins.has(each))) {
      const twin = [...free].find(({ name, meaning }) => {
        if (meaning !== part.meaning) return false;
        if (needsSameName) return name === part.name;
        return isAutomatic(part) && !all.some((each) => each.name === name && !isAutomatic(each));
      });
      if (twin && free.delete(twin)) twins.set(part, twin);
    }
  }
  const taken = new Set([...twins.values()].map(({ name }) => name));
  const spareName = ({ name = "" }: Constraint | SchemaIndex): string => {
    let spare = name;
    for (let n = 1; taken.has(spare); n++) spare = `${name.replace(/\d+$/, "")}${n}`;
    taken.add(spare);
    return spare;
  };
  const renamed = (index: SchemaIndex, name: string): SchemaIndex => {
    const swap = (text: string) => text.replace(index.name, () => name);
    return { ...index, name, id: swap(index.id), quoted: swap(index.quoted), sql: swap(index.sql) };
  };
  return {
    ...to,
    constraints: to.constraints.map((each) => ({
      ...each,
      name: twins.get(each)?.name ?? spareName(each),
    })),
    indexes: to.indexes.map(
      (each) => (twins.get(each) as SchemaIndex) ?? renamed(each, spareName(each)),
    ),
  };
}

/**
 * The wanted schema, as far as a migration is written for it. On Postgres, what is of other kinds
 * stays as it is, unless something that it stands on is dropped. `text` is the target's SQL.
 */
export function reachable(
  from: Schema,
  wanted: Schema,
  text: string,
  dialect: DialectName,
): Schema {
  if (dialect === "sqlite") return wanted;
  const lowered = text.toLowerCase();
  const words = new Set(lowered.match(/[\p{L}\p{N}_$]+/gu));
  const isWritten = (name: string): boolean =>
    words.has(name.toLowerCase()) ||
    lowered.includes(`"${name.toLowerCase().replaceAll('"', '""')}"`);
  return {
    ...wanted,
    tables: wanted.tables.map((table) => alignNames(byId(from.tables, table.id), table, isWritten)),
    others: from.others.flatMap((other) => {
      if (other.owner && !has(wanted, other.owner)) return [];
      const isUndermined = other.uses.some((use) => has(from, use) && !has(wanted, use));
      return isUndermined ? (byId(wanted.others, other.id) ?? []) : other;
    }),
  };
}
