import { DbError, misuse } from "../../../error/db-error.ts";
import type { RunOptions } from "../../../run/database/options.ts";
import { type Fragment, trusted } from "../../../sql/fragment.ts";
import { sql } from "../../../sql/tag.ts";
import { conditionClause } from "../../builder/clauses.ts";
import {
  type ConflictTarget,
  onConflict,
  readTarget,
  sameExpressions,
  targetOf,
  uniqueSets,
} from "../../builder/conflict.ts";
import {
  assignments,
  excluded,
  spareField,
  valuesClause,
  written,
} from "../../builder/write-text.ts";
import { type FieldInfo, fieldNamed, fieldsNamed, keyOf } from "../../define/table-info.ts";
import { SYNTAXES } from "../../dialects.ts";
import type { AnyRow } from "../read/projection.ts";
import { withScope } from "../scope.ts";
import type { ScopedTable } from "../scoped-table.ts";
import type { StoreCall } from "../store-call.ts";
import {
  type Clock,
  clock,
  fieldsGiven,
  fillInsert,
  fillUpdate,
  type RowValues,
} from "./row-values.ts";
import { insertRow, newRow, noRow, valuesInScope, verb, writeOne } from "./writes.ts";

/**
 * What an upsert takes last.
 * @internal
 */
export interface UpsertOptions<Name extends string, Index = string> extends RunOptions {
  /** Where a row may be in the way: a unique set or a unique index's name; the key by default. */
  readonly on?: readonly Name[] | Index | undefined;
  /** The fields to change in such a row; by default all that were given, and that a patch may set. */
  readonly update?: readonly Name[] | undefined;
}

/** The index named `on`, or the smallest declared set of `on` and the scope's fields; else `on`. */
export function conflictTarget(
  { info, bindings }: ScopedTable,
  options: UpsertOptions<string>,
  what: string,
): ConflictTarget {
  if (typeof options.on === "string") return readTarget(info, options.on);
  const on = options.on ? fieldsNamed(info, options.on, "on") : keyOf(info, what);
  const isKnown = (field: FieldInfo): boolean =>
    on.includes(field) || bindings.some((it) => it.field === field);
  const sets = uniqueSets(info)
    .map(({ fields }) => fields)
    .filter((set) => set.every(isKnown) && on.every((field) => set.includes(field)));
  return targetOf(info, sets.sort((a, b) => a.length - b.length)[0] ?? on);
}

/** Tells which fields an upsert may change. Throws `misuse` if `update` names one that it may not. */
export function changeableFields(
  { info, bindings }: ScopedTable,
  { fields: on }: ConflictTarget,
  names: readonly string[] | undefined,
): FieldInfo[] {
  if (!names) {
    return info.fields.filter((it) => it.isPatchable && !on.includes(it) && !info.key.includes(it));
  }
  return names.map((name) => {
    const field = fieldNamed(info, name, "upsert's update");
    if (field.isPatchable && !bindings.some((it) => it.field === field)) return field;
    throw misuse(`upsert's update has ${info.name}.${name}, which no patch here may set`);
  });
}

/** One row of an upsert. */
export interface UpsertRow {
  /** What the user gave. */
  readonly given: RowValues;
  /** What is inserted if no row is in the way. */
  readonly values: RowValues;
  /** Whether that includes a field that is generated. */
  readonly hasGenerated: boolean;
  /** All scopes share what generates a key, so none may add a row under one of its own choosing. */
  readonly mustExist: boolean;
}

/** Checks a row, which may be one as it was read: what only the database or a patch sets is left out. */
export function readUpsertRow(
  scoped: ScopedTable,
  row: unknown,
  { fields: on }: ConflictTarget,
  now: Clock,
  what: string,
): UpsertRow {
  const { info, bindings } = scoped;
  const given = valuesInScope(scoped, row, what, true);
  const isLeftOut = (field: FieldInfo): boolean =>
    !field.isInsertable || (field.isGenerated && !on.includes(field) && !info.key.includes(field));
  const own = info.fields.map((field) => (isLeftOut(field) ? undefined : given[field.position]));
  const givesGenerated = (): boolean =>
    info.fields.some((it) => it.isGenerated && own[it.position] !== undefined);
  const mustExist = bindings.length > 0 && givesGenerated();
  const values = mustExist
    ? fillInsert(info, withScope(own, bindings), now)
    : newRow(scoped, own, now);
  return { given, values, hasGenerated: givesGenerated(), mustExist };
}

/** What is set in the row that is there already. */
function changesOf(
  scoped: ScopedTable,
  changed: readonly FieldInfo[],
  given: RowValues,
  now: Clock,
  newValue: (field: FieldInfo) => unknown,
): RowValues {
  const { info } = scoped;
  const changes: RowValues = [];
  for (const field of changed) {
    if (given[field.position] !== undefined) changes[field.position] = newValue(field);
  }
  if (changes.length) fillUpdate(info, changes, now);
  if (info.softDelete && !scoped.bindings.some((it) => it.field === info.softDelete)) {
    changes[info.softDelete.position] ??= null;
  }
  // Only a row that is updated is returned, so with nothing to change a field is set to itself.
  const spare = spareField(info);
  if (!changes.length) changes[spare.position] = scoped.column(spare);
  return changes;
}

/** `on conflict … do update`, which leaves a row of another scope as it is. */
export function updateOnConflict(
  scoped: ScopedTable,
  on: ConflictTarget,
  changed: readonly FieldInfo[],
  given: RowValues,
  now: Clock,
): Fragment {
  const changes = changesOf(scoped, changed, given, now, (field) =>
    field.isInsertable ? excluded(field) : given[field.position],
  );
  const where = conditionClause("where", scoped.visible([], true));
  return sql`${onConflict(on)} do update set ${assignments(scoped.info, changes)}${where}`;
}

/** Makes the error for a row in the way that is another scope's. */
export const takenError =
  ({ info }: ScopedTable, on: ConflictTarget): (() => DbError) =>
  () => {
    const taken = on.name ?? on.fields.map(({ name }) => name).join(", ");
    return new DbError("unique", `${info.name} already has a row with that ${taken}`, {
      table: info.name,
    });
  };

/** The `where` of the scope's rows, deleted or not, that the unique set covers and that meet `same`. */
export function whereInTheWay(
  scoped: ScopedTable,
  on: ConflictTarget,
  same: readonly Fragment[],
): Fragment {
  return conditionClause("where", scoped.visible(on.where ? [...same, on.where] : same, true));
}

/** The `where` of the scope's row that is in the way of `values`. */
export function whereConflicting(
  scoped: ScopedTable,
  on: ConflictTarget,
  values: RowValues,
): Fragment {
  const same = on.fields.map((field) => {
    const value = values[field.position];
    return scoped.equals(field, value === undefined ? sql`null` : written(field, value));
  });
  return whereInTheWay(scoped, on, [...same, ...sameExpressions(scoped.info, on, values)]);
}

/** Inserts a row, or patches the one in its way if that is in the scope, in one statement. */
export function upsertRow(
  scoped: ScopedTable,
  row: unknown,
  options: UpsertOptions<string>,
  what: string,
): StoreCall<AnyRow> {
  const { info, db } = scoped;
  const on = conflictTarget(scoped, options, what);
  const changed = changeableFields(scoped, on, options.update);
  const now = clock();
  const { given, values, hasGenerated, mustExist } = readUpsertRow(scoped, row, on, now, what);
  if (mustExist) {
    const changes = changesOf(scoped, changed, given, now, ({ position }) => given[position]);
    const update = sql`${trusted(verb(scoped, "update"))} ${scoped.table} set ${assignments(info, changes)}`;
    return writeOne(scoped, sql`${update}${whereConflicting(scoped, on, values)}`, noRow(scoped));
  }
  if (!fieldsGiven(info, values).length) return insertRow(scoped, values);
  const tuple = valuesClause(
    info,
    [values],
    hasGenerated ? SYNTAXES[db.dialect].overrideIdentity : "",
  );
  const insert = sql`${trusted(verb(scoped, "insert"))} into ${scoped.table} ${tuple}`;
  const update = updateOnConflict(scoped, on, changed, given, now);
  return writeOne(scoped, sql`${insert}${update}`, takenError(scoped, on));
}
