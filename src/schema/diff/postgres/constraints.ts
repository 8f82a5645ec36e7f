import { quoteName } from "../../../sql/tag.ts";
import {
  byId,
  type Change,
  type Constraint,
  type Schema,
  type SchemaIndex,
  type SchemaTable,
} from "../model.ts";
import { locking } from "./locks.ts";

/** What becomes of the constraints and indexes of the tables that stay. */
export interface ConstraintPlan {
  readonly dropReferences: Change[];
  readonly drop: Change[];
  readonly rename: Change[];
  readonly add: Change[];
  readonly addReferences: Change[];
}

type TablePart = Constraint | SchemaIndex;

const isIndex = (part: TablePart): part is SchemaIndex => "isPlain" in part;
const partsOf = (table: SchemaTable | undefined): TablePart[] =>
  table ? [...table.constraints, ...table.indexes] : [];

/** A constraint as it stands in `create table`, or after `add`. */
export const constraintSql = ({ name = "", sql }: Constraint): string =>
  `constraint ${quoteName(name)} ${sql}`;

/** Whether a new table's own statement can have this constraint. */
export const isInline = ({ parent, sql }: Constraint): boolean =>
  !parent && !/NOT VALID$/.test(sql);

/** For each constraint and index that can stay, the wanted one that it is. */
function match(from: Schema, to: Schema, isReplaced: (table: string, column: string) => boolean) {
  const matches = new Map<TablePart, TablePart>();
  const names = new Set(from.tables.flatMap(partsOf).map(({ name }) => name));
  const matchAll = (isEligible: (part: TablePart, table: SchemaTable) => boolean): void => {
    for (const table of from.tables) {
      const wanted = partsOf(byId(to.tables, table.id));
      for (const part of partsOf(table).filter((each) => isEligible(each, table))) {
        const twins = wanted.filter(({ meaning }) => meaning === part.meaning);
        const taken = new Set(matches.values());
        const twin =
          twins.find(({ name }) => name === part.name) ??
          twins.find((each) => !names.has(each.name) && !taken.has(each));
        if (twin) matches.set(part, twin);
      }
    }
  };
  const isTouched = (table: string, columns: readonly string[]) =>
    columns.some((column) => isReplaced(table, column));
  matchAll((part, table) => {
    if (!isIndex(part) && part.parent) return false;
    // Postgres itself rebuilds a plain index for a new type; an expression must be read again.
    const isPlain = isIndex(part) ? part.isPlain : /^(primary key|unique)$/.test(part.kind);
    const isComputed = part.columns.some(
      (id) => byId(byId(to.tables, table.id)?.columns, id)?.computed,
    );
    return (isPlain && !isComputed) || !isTouched(table.id, part.columns);
  });
  matchAll((part, table) => {
    if (isIndex(part) || !part.parent) return false;
    const { parent } = part;
    const index = partsOf(byId(from.tables, parent.table)).find(
      ({ name }) => name === parent.index,
    );
    if (index && !matches.has(index)) return false;
    return !isTouched(table.id, part.columns) && !isTouched(parent.table, parent.columns);
  });
  return matches;
}

/** Plans every table's constraints and indexes, given which columns are converted or made again. */
export function planConstraints(
  from: Schema,
  to: Schema,
  isReplaced: (table: string, column: string) => boolean,
): ConstraintPlan {
  const plan: ConstraintPlan = {
    dropReferences: [],
    drop: [],
    rename: [],
    add: [],
    addReferences: [],
  };
  const matches = match(from, to, isReplaced);
  const existing = (id: string | undefined) => byId(from.tables, id)?.name;
  for (const table of from.tables) {
    const alter = `alter table ${table.quoted}`;
    const stays = byId(to.tables, table.id);
    for (const part of partsOf(table)) {
      const twin = matches.get(part);
      const [name, newName] = [part, twin ?? part].map((each) => quoteName(each.name ?? ""));
      if (twin && name === newName) continue;
      if (isIndex(part)) {
        if (twin) plan.rename.push({ sql: `alter index ${part.quoted} rename to ${newName}` });
        else if (stays) plan.drop.push(locking("brief", [table.name], `drop index ${part.quoted}`));
      } else if (twin) {
        const sql = `${alter} rename constraint ${name} to ${newName}`;
        plan.rename.push(locking("brief", [table.name], sql));
      } else if (stays || part.parent) {
        const locked = [table.name, existing(part.parent?.table)];
        const list = part.parent ? plan.dropReferences : plan.drop;
        list.push(locking("brief", locked, `${alter} drop constraint ${name}`));
      }
    }
  }
  const present = new Set(matches.values());
  for (const table of to.tables) {
    const name = existing(table.id);
    for (const part of partsOf(table).filter((each) => !present.has(each))) {
      if (isIndex(part)) {
        plan.add.push(locking("index", [name], part.sql));
        continue;
      }
      const sql = `alter table ${table.quoted} add ${constraintSql(part)}`;
      if (part.parent) {
        const locked = [name, existing(part.parent.table)];
        plan.addReferences.push(locking(name ? "reference" : "writes", locked, sql));
      } else if (name || !isInline(part)) {
        plan.add.push(locking(part.kind === "check" ? "scan" : "key", [name], sql));
      }
    }
  }
  return plan;
}
