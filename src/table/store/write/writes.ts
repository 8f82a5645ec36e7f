import { DbError, misuse } from "../../../error/db-error.ts";
import type { RunOptions } from "../../../run/database/options.ts";
import type { ExecResult } from "../../../run/query/exec.ts";
import { int } from "../../../shape/columns/numbers.ts";
import { type Fragment, trusted } from "../../../sql/fragment.ts";
import { sql } from "../../../sql/tag.ts";
import { conditionClause, required } from "../../builder/clauses.ts";
import { assignments, valuesClause } from "../../builder/write-text.ts";
import type { FieldInfo } from "../../define/table-info.ts";
import { SYNTAXES } from "../../dialects.ts";
import { conditionsFor } from "../../relation/link.ts";
import { type AnyRow, projectionOf } from "../read/projection.ts";
import { withoutScope, withScope } from "../scope.ts";
import type { ScopedTable } from "../scoped-table.ts";
import { onlyRow, type StoreCall } from "../store-call.ts";
import { ChosenKeys } from "./chosen-keys.ts";
import { hasKey, takeFixedFields } from "./read-back.ts";
import {
  type Clock,
  checkInsertable,
  checkPatchable,
  clock,
  fieldsGiven,
  fillInsert,
  fillUpdate,
  givenValues,
  type RowValues,
} from "./row-values.ts";

/**
 * What an update takes last.
 * @internal
 */
export interface UpdateOptions extends RunOptions {
  /** Also reaches rows that were soft-deleted. */
  readonly withDeleted?: boolean | undefined;
}

/**
 * What a delete takes last.
 * @internal
 */
export interface DeleteOptions extends RunOptions {
  /** Removes rows of a table with `softDelete`, also those that were deleted softly before. */
  readonly permanently?: boolean | undefined;
}

/** `insert` or `update`. Under a scope it never replaces a row, which might be another's. */
export function verb({ db, bindings }: ScopedTable, word: "insert" | "update"): string {
  return bindings.length ? word + SYNTAXES[db.dialect].neverReplace : word;
}

/** Makes the error for a row that is not there. */
export const noRow =
  ({ info }: ScopedTable, which = "row with that key"): (() => DbError) =>
  () =>
    new DbError("not_found", `${info.name} has no ${which}`, { table: info.name });

/** A write of one row, which it returns as stored. */
export function writeOne(
  scoped: ScopedTable,
  write: Fragment,
  missing: () => DbError,
): StoreCall<AnyRow> {
  const { returning, shape } = projectionOf(scoped);
  const query = sql`${write}${returning}`.into(shape);
  return { queries: [query], counted: query, finish: onlyRow, missing };
}

/** A write of any number of rows, which it counts. */
function writeAll({ db }: ScopedTable, write: Fragment): StoreCall<number> {
  const query = SYNTAXES[db.dialect].counted(write, db);
  return {
    queries: [query],
    counted: query,
    finish: ([done]) => (done as ExecResult).rowsAffected,
  };
}

/** A user's row or patch, less the scope's fields. Throws if it would leave the scope. */
export function valuesInScope(
  scoped: ScopedTable,
  row: unknown,
  what: string,
  mayBeRead = false,
): RowValues {
  const values = givenValues(scoped.info, row, what, mayBeRead);
  return withoutScope(values, scoped.bindings, scoped.db.dialect);
}

/** All that is written for a new row. */
export function newRow({ info, bindings }: ScopedTable, values: RowValues, now: Clock): RowValues {
  checkInsertable(info, values);
  return fillInsert(info, withScope(values, bindings), now);
}

/** Inserts a row, and returns it as stored. */
export function insertRow(scoped: ScopedTable, values: RowValues): StoreCall<AnyRow> {
  const keys = new ChosenKeys(scoped);
  const row = valuesClause(scoped.info, [newRow(scoped, keys.add(values), clock())]);
  const statement = sql`${trusted(verb(scoped, "insert"))} into ${scoped.table} ${row}`;
  const call = writeOne(scoped, statement, noRow(scoped, "new row: its schema skipped the insert"));
  const checks = keys.checks();
  if (!checks.length) return call;
  const finish = (answers: readonly unknown[]) => call.finish(answers.slice(checks.length));
  return { ...call, queries: [...checks, ...call.queries], finish };
}

function updating(
  scoped: ScopedTable,
  values: RowValues,
  conditions: readonly Fragment[],
  now = clock(),
): Fragment {
  const changes = assignments(scoped.info, fillUpdate(scoped.info, values, now));
  return sql`${trusted(verb(scoped, "update"))} ${scoped.table} set ${changes}${conditionClause("where", conditions)}`;
}

/** Whether a patch changes anything. Throws `misuse` if it sets what no update may. */
function hasChanges({ info }: ScopedTable, values: RowValues): boolean {
  checkPatchable(info, values);
  return fieldsGiven(info, values).length > 0;
}

function setting({ info }: ScopedTable, field: FieldInfo, value: unknown): RowValues {
  return info.fields.map((each) => (each === field ? value : undefined));
}

function deleting(
  scoped: ScopedTable,
  conditions: readonly Fragment[],
  { permanently }: DeleteOptions,
): Fragment {
  const { softDelete } = scoped.info;
  if (softDelete && !permanently) {
    const now = clock();
    return updating(
      scoped,
      setting(scoped, softDelete, now(softDelete)),
      scoped.visible(conditions, false),
      now,
    );
  }
  return sql`delete from ${scoped.table}${conditionClause("where", scoped.visible(conditions, true))}`;
}

/** Patches the row with a key. With nothing to change, it only reads that row. */
export function updateRow(
  scoped: ScopedTable,
  given: unknown,
  patch: unknown,
  options: UpdateOptions,
): StoreCall<AnyRow> {
  const key = scoped.key(given, "update");
  const mayBeRead = hasKey(scoped, patch, key);
  const values = valuesInScope(scoped, patch, "update", mayBeRead);
  const unchanged = mayBeRead ? takeFixedFields(scoped, values) : [];
  const names = unchanged.map(({ name }) => ` and that ${name} (it is createOnly)`);
  const missing = noRow(scoped, `row with that key${names.join("")}`);
  const conditions = scoped.visible(
    [...scoped.equalities(key), ...unchanged.map(({ condition }) => condition)],
    options.withDeleted,
  );
  if (hasChanges(scoped, values))
    return writeOne(scoped, updating(scoped, values, conditions), missing);
  const { list, shape } = projectionOf(scoped);
  const query =
    sql`select ${list} from ${scoped.table}${conditionClause("where", conditions)}`.into(shape);
  return { queries: [query], counted: query, finish: onlyRow, missing };
}

/** Deletes the row with a key, and returns it. */
export function deleteRow(
  scoped: ScopedTable,
  key: unknown,
  options: DeleteOptions,
): StoreCall<AnyRow> {
  const statement = deleting(scoped, scoped.equalities(scoped.key(key, "delete")), options);
  return writeOne(scoped, statement, noRow(scoped));
}

/** Brings back the soft-deleted row with a key. */
export function restoreRow(scoped: ScopedTable, key: unknown): StoreCall<AnyRow> {
  const { softDelete, name } = scoped.info;
  if (!softDelete) throw misuse(`restore needs a table with softDelete, and ${name} has none`);
  const conditions = [
    ...scoped.equalities(scoped.key(key, "restore")),
    sql`${scoped.column(softDelete)} is not null`,
  ];
  const statement = updating(
    scoped,
    setting(scoped, softDelete, null),
    scoped.visible(conditions, true),
  );
  return writeOne(scoped, statement, noRow(scoped, "deleted row with that key"));
}

/** Patches the rows that match, and counts them, even with nothing to change. */
export function updateRows(
  scoped: ScopedTable,
  where: unknown,
  patch: unknown,
  options: UpdateOptions,
): StoreCall<number> {
  const given = required(conditionsFor(scoped, where), "updateWhere");
  const conditions = scoped.visible(given, options.withDeleted);
  const values = valuesInScope(scoped, patch, "updateWhere");
  if (hasChanges(scoped, values)) return writeAll(scoped, updating(scoped, values, conditions));
  const from = sql`from ${scoped.table}${conditionClause("where", conditions)}`;
  return {
    queries: [sql`select count(*) ${from}`.into(int)],
    counted: sql`select 1 ${from}`,
    finish: onlyRow,
  };
}

/** Deletes the rows that match, and counts them. */
export function deleteRows(
  scoped: ScopedTable,
  where: unknown,
  options: DeleteOptions,
): StoreCall<number> {
  const conditions = required(conditionsFor(scoped, where), "deleteWhere");
  return writeAll(scoped, deleting(scoped, conditions, options));
}
