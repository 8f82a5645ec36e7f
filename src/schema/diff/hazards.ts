import type { DialectName } from "../../shape/column.ts";
import { unmatched } from "./compare.ts";
import { DIFF_ENGINES } from "./engines.ts";
import {
  byId,
  inBoth,
  onlyIn,
  quoteText,
  type Schema,
  type SchemaColumn,
  type SchemaTable,
} from "./model.ts";
import { rowidColumn } from "./sqlite/table-sql.ts";

/** What a change of schema may do to the rows that are there. Each is a sentence. */
export interface Hazards {
  /** What loses data, or may. */
  readonly losses: string[];
  /** What fails on any table that has a row. */
  readonly obstacles: string[];
  /** What fails on some rows. */
  readonly conditions: string[];
}

const suggest = (old: string, name: string | undefined): string =>
  name === undefined ? "" : ` If it is renamed, say so: --rename ${old}=${name}`;

function likelyTable(dropped: SchemaTable, added: readonly SchemaTable[]): SchemaTable | undefined {
  const shared = ({ columns }: SchemaTable): number => inBoth(dropped.columns, columns).length;
  const [best] = added.toSorted((a, b) => shared(b) - shared(a));
  return best && shared(best) * 2 >= dropped.columns.length ? best : undefined;
}

/** Pairs dropped columns with new ones: of the same type, or else the only two. */
function likelyColumns(
  dropped: readonly SchemaColumn[],
  added: readonly SchemaColumn[],
): Map<SchemaColumn, SchemaColumn> {
  const pairs = new Map<SchemaColumn, SchemaColumn>();
  for (const old of dropped) {
    const free = onlyIn(added, [...pairs.values()]);
    const alike = free.filter(({ type }) => type.meaning === old.type.meaning);
    const isOnly = dropped.length === 1 && added.length === 1;
    const match = alike.find(({ isNullable }) => isNullable === old.isNullable) ?? alike[0];
    if (match || isOnly) pairs.set(old, match ?? (added[0] as SchemaColumn));
  }
  return pairs;
}

const membersOf = ({ constraints }: SchemaTable, { id }: SchemaColumn) =>
  constraints.find(({ members, columns }) => members && columns[0] === id)?.members;

function addColumnHazards(
  from: SchemaTable,
  to: SchemaTable,
  found: Hazards,
  dialect: DialectName,
): void {
  const stored = ({ computed }: SchemaColumn) => !computed;
  const dropped = onlyIn(from.columns, to.columns).filter(stored);
  const added = onlyIn(to.columns, from.columns).filter(stored);
  const likely = likelyColumns(dropped, added);
  for (const column of dropped) {
    const name = `${to.name}.${column.name}`;
    found.losses.push(`Column ${name} is dropped.${suggest(name, likely.get(column)?.name)}`);
  }
  for (const column of added) {
    if (column.isNullable || column.default || column.counter || rowidColumn(to) === column.id)
      continue;
    found.obstacles.push(
      `${to.name}.${column.name} is new and not null, with no default, so existing rows would have no value. Give it a default; or add it as nullable, fill it, and make it not null in a later migration.`,
    );
  }
  for (const [old, wanted] of inBoth(from.columns, to.columns)) {
    const name = `${to.name}.${wanted.name}`;
    const [before, after] = [old.type.meaning, wanted.type.meaning];
    const lost = membersOf(from, old)?.filter(
      (each) => membersOf(to, wanted)?.includes(each) === false,
    );
    if (wanted.computed) {
      if (!old.computed)
        found.losses.push(`Column ${name} becomes computed, which drops its values.`);
    } else if (wanted.unreadAs) {
      found.losses.push(
        `Column ${name} holds numbers, which ${wanted.unreadAs} can't read: the migration must be edited to convert them.`,
      );
    } else if (before !== after && !DIFF_ENGINES[dialect].isWidening(before, after)) {
      found.losses.push(
        `Column ${name} is narrowed from ${old.type.sql || "any"} to ${wanted.type.sql}.`,
      );
    } else if (lost?.length) {
      found.losses.push(`Column ${name} is narrowed: it no longer takes ${lost.join(", ")}.`);
    }
    if (!old.isNullable || wanted.isNullable) continue;
    found.conditions.push(
      wanted.default
        ? `Each NULL in ${name} becomes its default.`
        : `It fails if ${name} holds a NULL.`,
    );
  }
}

function addConstraintHazards(from: SchemaTable, to: SchemaTable, found: Hazards): void {
  // Every row passes while a column that the rule is about is NULL.
  const canFail = ({ columns }: { columns: readonly string[] }): boolean =>
    columns.every((id) => {
      const column = byId(to.columns, id);
      return byId(from.columns, id) || column?.default || column?.computed;
    });
  const isWider = (members: readonly string[] | undefined, [id]: readonly string[]): boolean => {
    const column = byId(from.columns, id);
    return (
      !!column && !!members && !!membersOf(from, column)?.every((each) => members.includes(each))
    );
  };
  const rules = [
    ...unmatched(to.constraints, from.constraints)
      .filter((each) => canFail(each) && !isWider(each.members, each.columns))
      .map(({ sql, host }) => `${host ? `${host} ` : ""}${sql.replace(/\s+/g, " ")}`),
    ...unmatched(to.indexes, from.indexes)
      .filter((index) => index.isUnique && canFail(index))
      .map(({ name }) => `the unique index ${name}`),
  ];
  for (const rule of rules) found.conditions.push(`It fails if rows of ${to.name} break ${rule}.`);
}

/** Finds what turning one schema into another may do to existing rows. */
export function findHazards(from: Schema, to: Schema, dialect: DialectName): Hazards {
  const found: Hazards = { losses: [], obstacles: [], conditions: [] };
  for (const table of onlyIn(from.tables, to.tables)) {
    const likely = likelyTable(table, onlyIn(to.tables, from.tables));
    found.losses.push(`Table ${table.name} is dropped.${suggest(table.name, likely?.name)}`);
  }
  for (const { kind, id, name, meaning, fill } of from.foundations) {
    const wanted = byId(to.foundations, id);
    if (fill && wanted?.fill) continue;
    const isLost =
      kind === "virtual table" ? wanted?.meaning !== meaning : kind === "sequence" && !wanted;
    if (isLost)
      found.losses.push(`The ${kind} ${name} is dropped${wanted ? ", and made again" : ""}.`);
  }
  for (const [old, wanted] of inBoth(from.enums, to.enums)) {
    const added = wanted.labels.filter((label) => !old.labels.includes(label));
    for (const label of old.labels.filter((each) => !wanted.labels.includes(each))) {
      const advice = suggest(`${old.name}.${label}`, added.shift());
      found.losses.push(`Enum ${old.name} is narrowed: it loses ${quoteText(label)}.${advice}`);
    }
  }
  for (const [old, wanted] of inBoth(from.tables, to.tables)) {
    addColumnHazards(old, wanted, found, dialect);
    addConstraintHazards(old, wanted, found);
  }
  return found;
}
