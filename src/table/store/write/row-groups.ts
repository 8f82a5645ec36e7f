import { describe } from "../../../arguments/describe.ts";
import { DbError, misuse, reword } from "../../../error/db-error.ts";
import type { Param } from "../../../shape/column.ts";
import { type Fragment, Sql } from "../../../sql/fragment.ts";
import { encodeField } from "../../define/encode-field.ts";
import type { FieldInfo } from "../../define/table-info.ts";
import { signature } from "../read/projection.ts";
import { identity } from "../scope.ts";
import type { ScopedTable } from "../scoped-table.ts";
import { fieldsGiven, type RowValues } from "./row-values.ts";

/** What an insert says besides its rows. Rows share a statement only if they share this object. */
export interface Clauses {
  /** Before the rows. */
  readonly override: string;
  readonly onConflict: Fragment | undefined;
}

/** Rows that can go in one statement. */
export interface RowGroup {
  readonly fields: readonly FieldInfo[];
  readonly clauses: Clauses;
  /** Whether each row has a fragment among its values. */
  readonly hasFragments: boolean;
  /** Each row's place among those that the user gave. */
  readonly indexes: number[];
  /** Their encoded values, row after row. */
  readonly cells: (Param | Sql)[];
}

/** Each group is a statement, so past this many, rows that can share one are put together. */
const MOST_GROUPS = 100;

const isFragment = (value: unknown): value is Sql =>
  typeof value === "object" && value instanceof Sql;

function givesJust(values: RowValues, { fields, hasFragments }: RowGroup): boolean {
  let count = 0;
  let foundFragment = false;
  for (let position = 0; position < values.length; position++) {
    if (values[position] === undefined) continue;
    if (fields[count++]?.position !== position) return false;
    foundFragment ||= isFragment(values[position]);
  }
  return count === fields.length && foundFragment === hasFragments;
}

/**
 * Encodes the rows, and cuts them wherever one can't share a statement with the one before. A bad
 * row's error has its `index`.
 */
export function groupRows(
  { info, db }: ScopedTable,
  rows: Iterable<unknown>,
  what: string,
  read: (row: unknown) => { readonly values: RowValues; readonly clauses: Clauses },
): RowGroup[] {
  if (typeof rows !== "object" || !rows?.[Symbol.iterator]) {
    throw misuse(`${what} takes an array or another iterable of rows, not ${describe(rows)}`);
  }
  const { dialect } = db;
  const groups: RowGroup[] = [];
  let group: RowGroup | undefined;
  let index = 0;
  for (const row of rows) {
    try {
      const { values, clauses } = read(row);
      if (group?.clauses !== clauses || !givesJust(values, group)) {
        const fields = fieldsGiven(info, values);
        group = { fields, clauses, hasFragments: values.some(isFragment), indexes: [], cells: [] };
        groups.push(group);
      }
      for (const field of group.fields) {
        const value = values[field.position];
        group.cells.push(isFragment(value) ? value : encodeField(field, value, dialect));
      }
      group.indexes.push(index);
    } catch (error) {
      throw error instanceof DbError
        ? reword(error, `rows[${index}]: ${error.message}`, { index })
        : error;
    }
    index++;
  }
  return groups;
}

/**
 * Text that two rows share if they may conflict in a unique set. It errs towards yes, since the
 * engine may ignore case or a decimal's last zeros, and a wrong yes only costs a statement.
 */
function conflictKey(
  { fields, cells }: RowGroup,
  row: number,
  set: readonly FieldInfo[],
): string | undefined {
  let key = "";
  for (const field of set) {
    const at = fields.indexOf(field);
    const cell = at < 0 ? null : (cells[row * fields.length + at] as Param | Sql);
    if (cell === null || isFragment(cell)) return undefined;
    const text = identity(cell);
    key += `${field.type.codec.kind === "decimal" ? Number(text) : text.trim().toLowerCase()}\0`;
  }
  return key;
}

/**
 * The groups to send, in order. Two rows that conflict in one of `uniqueSets` keep their order, and
 * go in different statements unless the engine `allowsRepeats` in one.
 */
export function arrangeGroups(
  groups: readonly RowGroup[],
  uniqueSets: readonly (readonly FieldInfo[])[],
  allowsRepeats: boolean,
): readonly RowGroup[] {
  const merges = groups.length > MOST_GROUPS;
  if (!merges && allowsRepeats) return groups;

  const firsts = new Map<Clauses, Map<string, RowGroup>>();
  /** The first group whose statement this one's rows can share. */
  const firstLike = (group: RowGroup): RowGroup => {
    const byFields = firsts.get(group.clauses) ?? new Map<string, RowGroup>();
    const key = `${signature(group.fields)} ${group.hasFragments}`;
    const first = byFields.get(key) ?? group;
    firsts.set(group.clauses, byFields.set(key, first));
    return first;
  };

  // A row goes in the first round that is after the earlier rows that it may conflict with.
  const rounds: Map<RowGroup, RowGroup>[] = [];
  const latest = uniqueSets.map(
    () => new Map<string | undefined, [round: number, kind: RowGroup]>(),
  );
  for (const group of groups) {
    const kind = merges ? firstLike(group) : group;
    const width = group.fields.length;
    group.indexes.forEach((index, row) => {
      const keys = uniqueSets.map((set) => conflictKey(group, row, set));
      let round = 0;
      keys.forEach((key, i) => {
        const earlier = key === undefined ? undefined : latest[i]?.get(key);
        if (earlier)
          round = Math.max(round, earlier[0] + (allowsRepeats && earlier[1] === kind ? 0 : 1));
      });
      for (const [i, key] of keys.entries()) latest[i]?.set(key, [round, kind]);
      rounds[round] ??= new Map();
      const kinds = rounds[round] as Map<RowGroup, RowGroup>;
      const target = kinds.get(kind) ?? { ...kind, indexes: [], cells: [] };
      kinds.set(kind, target);
      target.indexes.push(index);
      target.cells.push(...group.cells.slice(row * width, (row + 1) * width));
    });
  }
  return rounds.flatMap((kinds) => [...kinds.values()]);
}
