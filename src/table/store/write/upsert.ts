import { DbError, misuse } from "../../../error/db-error.ts";
import type { RunOptions } from "../../../run/database/options.ts";
import { scanMaybe } from "../../../run/query/scan.ts";
import { trusted } from "../../../sql/fragment.ts";
import { sql } from "../../../sql/tag.ts";
import { conditionClause } from "../../builder/clauses.ts";
import {
  assignments,
  excluded,
  indexCondition,
  onConflict,
  spareField,
  uniqueSets,
  valuesClause,
  written,
} from "../../builder/write-text.ts";
import { type FieldInfo, fieldNamed, fieldsNamed, keyOf } from "../../define/table-info.ts";
import { SYNTAXES } from "../../dialects.ts";
import type { AnyRow } from "../read/projection.ts";
import { withScope } from "../scope.ts";
import type { ScopedTable } from "../scoped-table.ts";
import {
  type Clock,
  clock,
  fieldsGiven,
  fillInsert,
  fillUpdate,
  type RowValues,
} from "./row-values.ts";
import { insertRow, newRow, returningRows, valuesInScope, verb } from "./writes.ts";

/**
 * What an upsert takes last.
 * @internal
 */
export interface UpsertOptions<Name extends string> extends RunOptions {
  /** The unique set in which a row may be in the way; the key by default. */
  readonly on?: readonly Name[] | undefined;
  /** The fields to change in such a row; by default all that were given, and that a patch may set. */
  readonly update?: readonly Name[] | undefined;
}

/** The smallest declared set that is `on` and perhaps some of the scope's fields; else `on`. */
function conflictTarget(
  { info, bindings }: ScopedTable,
  on: readonly FieldInfo[],
): readonly FieldInfo[] {
  const isKnown = (field: FieldInfo): boolean =>
    on.includes(field) || bindings.some((it) => it.field === field);
  const sets = uniqueSets(info)
    .map(([set]) => set)
    .filter((set) => set.every(isKnown) && on.every((field) => set.includes(field)));
  return sets.sort((a, b) => a.length - b.length)[0] ?? on;
}

function fieldsToChange(
  scoped: ScopedTable,
  given: RowValues,
  on: readonly FieldInfo[],
  names: readonly string[] | undefined,
): FieldInfo[] {
  const { info, bindings } = scoped;
  if (!names) {
    const isKept = (field: FieldInfo): boolean => on.includes(field) || info.key.includes(field);
    return fieldsGiven(info, given).filter((field) => field.isPatchable && !isKept(field));
  }
  return names.map((name) => {
    const field = fieldNamed(info, name, "upsert's update");
    if (field.isPatchable && !bindings.some((it) => it.field === field)) return field;
    throw misuse(`upsert's update has ${info.name}.${name}, which no patch here may set`);
  });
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

/** Patches the scope's row that `values` would conflict with. Rejects with `not_found`. */
async function updateExisting(
  scoped: ScopedTable,
  on: readonly FieldInfo[],
  values: RowValues,
  changes: RowValues,
  { signal }: RunOptions,
): Promise<AnyRow> {
  const same = on.map((field) => {
    const value = values[field.position];
    return scoped.equals(field, value === undefined ? sql`null` : written(field, value));
  });
  const partial = indexCondition(scoped.info, on);
  const where = conditionClause("where", scoped.visible(partial ? [...same, partial] : same, true));
  const update = sql`${trusted(verb(scoped, "update"))} ${scoped.table} set ${assignments(scoped.info, changes)}${where}`;
  return scoped.found(await scanMaybe(scoped.db, returningRows(scoped, update), { signal }));
}

/** Inserts a row, or patches the one in its way if that is in the scope, in one statement. */
export async function upsertRow(
  scoped: ScopedTable,
  row: unknown,
  options: UpsertOptions<string>,
  what: string,
): Promise<AnyRow> {
  const { info, db } = scoped;
  const given = valuesInScope(scoped, row, what);
  const on = conflictTarget(
    scoped,
    options.on ? fieldsNamed(info, options.on, "on") : keyOf(info, what),
  );
  const changed = fieldsToChange(scoped, given, on, options.update);
  // A row that was read can be written back: what only the database or a patch sets is left out.
  const isLeftOut = (field: FieldInfo): boolean =>
    !field.isInsertable || (field.isGenerated && !on.includes(field) && !info.key.includes(field));
  const own = info.fields.map((field) => (isLeftOut(field) ? undefined : given[field.position]));
  const now = clock();
  // All scopes share what generates a key, so none may add a row under one of its own choosing.
  const isGenerated = fieldsGiven(info, own).some((field) => field.isGenerated);
  if (scoped.bindings.length && isGenerated) {
    const changes = changesOf(scoped, changed, given, now, ({ position }) => given[position]);
    const values = fillInsert(info, withScope(own, scoped.bindings), now);
    return await updateExisting(scoped, on, values, changes, options);
  }
  const inserted = newRow(scoped, own, now);
  if (!fieldsGiven(info, inserted).length) return await insertRow(scoped, inserted, options);

  const changes = changesOf(scoped, changed, given, now, (field) =>
    field.isInsertable ? excluded(field) : given[field.position],
  );
  const hasIdentity = fieldsGiven(info, inserted).some((field) => field.isGenerated);
  const values = valuesClause(
    info,
    [inserted],
    hasIdentity ? SYNTAXES[db.dialect].overrideIdentity : "",
  );
  const insert = sql`${trusted(verb(scoped, "insert"))} into ${scoped.table} ${values}`;
  const update = sql`do update set ${assignments(info, changes)}${conditionClause("where", scoped.visible([], true))}`;
  const stored = await scanMaybe(
    db,
    returningRows(scoped, sql`${insert}${onConflict(info, on)} ${update}`),
    { signal: options.signal },
  );
  if (stored) return stored;
  const taken = on.map(({ name }) => name).join(", ");
  throw new DbError("unique", `${info.name} already has a row with that ${taken}`, {
    table: info.name,
  });
}
