import { DbError, misuse } from "../../../error/db-error.ts";
import type { RunOptions } from "../../../run/database/options.ts";
import { exec } from "../../../run/query/exec.ts";
import { scanMaybe, scanRow } from "../../../run/query/scan.ts";
import { type Fragment, type Query, trusted } from "../../../sql/fragment.ts";
import { sql } from "../../../sql/tag.ts";
import { conditionClause, required } from "../../builder/clauses.ts";
import { assignments, valuesClause } from "../../builder/write-text.ts";
import type { FieldInfo, TableInfo } from "../../define/table-info.ts";
import { SPELLINGS } from "../../dialects.ts";
import { conditionsOf } from "../../expression/where.ts";
import { type AnyRow, projectionOf } from "../read/projection.ts";
import { countMatching, getRow } from "../read/reads.ts";
import { withoutScope, withScope } from "../scope.ts";
import type { ScopedTable } from "../scoped-table.ts";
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
  return bindings.length ? word + SPELLINGS[db.dialect].neverReplace : word;
}

/** A write that returns its rows. */
export function returningRows(view: ScopedTable, statement: Fragment): Query<AnyRow> {
  const { returning, shape } = projectionOf(view);
  return sql`${statement}${returning}`.into(shape) as Query<AnyRow>;
}

/** A user's row or patch, less the scope's fields. Throws if it would leave the scope. */
export function valuesInScope(view: ScopedTable, row: unknown, what: string): RowValues {
  return withoutScope(givenValues(view.info, row, what), view.bindings, view.db.dialect);
}

/** Throws `invalid_input` for a number of the key's counter, which all scopes share. */
function checkUncounted({ key }: TableInfo, values: RowValues): void {
  for (const { table, name, column, type, isGenerated, position } of key) {
    const isCounter = isGenerated && (type.codec.kind === "int" || type.codec.kind === "bigint");
    if (!isCounter || values[position] === undefined) continue;
    const message = `${table}.${name} is generated, so a scoped store can't choose it: leave it out`;
    throw new DbError("invalid_input", message, { table, column });
  }
}

/** All that is written for a new row. */
export function newRow({ info, bindings }: ScopedTable, values: RowValues, now: Clock): RowValues {
  checkInsertable(info, values);
  if (bindings.length) checkUncounted(info, values);
  return fillInsert(info, withScope(values, bindings), now);
}

/** Inserts a row, and returns it as stored. */
export function insertRow(
  view: ScopedTable,
  values: RowValues,
  options: RunOptions,
): Promise<AnyRow> {
  const row = valuesClause(view.info, [newRow(view, values, clock())]);
  const statement = sql`${trusted(verb(view, "insert"))} into ${view.table} ${row}`;
  return scanRow(view.db, returningRows(view, statement), { signal: options.signal });
}

function updating(
  view: ScopedTable,
  values: RowValues,
  conditions: readonly Fragment[],
  now = clock(),
): Fragment {
  const changes = assignments(view.info, fillUpdate(view.info, values, now));
  return sql`${trusted(verb(view, "update"))} ${view.table} set ${changes}${conditionClause("where", conditions)}`;
}

/** A patch's changes, or nothing if it has none. */
function changesOf(view: ScopedTable, patch: unknown, what: string): RowValues | undefined {
  const values = valuesInScope(view, patch, what);
  checkPatchable(view.info, values);
  return fieldsGiven(view.info, values).length ? values : undefined;
}

function setting({ info }: ScopedTable, field: FieldInfo, value: unknown): RowValues {
  return info.fields.map((each) => (each === field ? value : undefined));
}

function deleting(
  view: ScopedTable,
  conditions: readonly Fragment[],
  { permanently }: DeleteOptions,
): Fragment {
  const { softDelete } = view.info;
  if (softDelete && !permanently) {
    const now = clock();
    return updating(
      view,
      setting(view, softDelete, now(softDelete)),
      view.visible(conditions, false),
      now,
    );
  }
  return sql`delete from ${view.table}${conditionClause("where", view.visible(conditions, true))}`;
}

/** Patches the row with a key. Rejects with `not_found`. */
export async function updateRow(
  view: ScopedTable,
  given: unknown,
  patch: unknown,
  options: UpdateOptions,
): Promise<AnyRow> {
  const key = view.key(given, "update");
  const values = changesOf(view, patch, "update");
  if (!values) return await getRow(view, key, options);
  const statement = updating(view, values, view.visible(view.equalities(key), options.withDeleted));
  return view.found(
    await scanMaybe(view.db, returningRows(view, statement), { signal: options.signal }),
  );
}

/** Deletes the row with a key, and returns it. Rejects with `not_found`. */
export async function deleteRow(
  view: ScopedTable,
  key: unknown,
  options: DeleteOptions,
): Promise<AnyRow> {
  const statement = deleting(view, view.equalities(view.key(key, "delete")), options);
  return view.found(
    await scanMaybe(view.db, returningRows(view, statement), { signal: options.signal }),
  );
}

/** Brings back the soft-deleted row with a key. Rejects with `not_found`. */
export async function restoreRow(
  view: ScopedTable,
  key: unknown,
  options: RunOptions,
): Promise<AnyRow> {
  const { softDelete, name } = view.info;
  if (!softDelete) throw misuse(`restore needs a table with softDelete, and ${name} has none`);
  const conditions = [
    ...view.equalities(view.key(key, "restore")),
    sql`${view.column(softDelete)} is not null`,
  ];
  const statement = updating(view, setting(view, softDelete, null), view.visible(conditions, true));
  return view.found(
    await scanMaybe(view.db, returningRows(view, statement), { signal: options.signal }),
    "deleted row",
  );
}

/** Patches the rows that match, and counts them. */
export async function updateRows(
  view: ScopedTable,
  where: unknown,
  patch: unknown,
  options: UpdateOptions,
): Promise<number> {
  const conditions = required(conditionsOf(view.table, where), "updateWhere");
  const values = changesOf(view, patch, "updateWhere");
  if (!values) return await countMatching(view, { ...options, where: sql.and(...conditions) });
  const statement = updating(view, values, view.visible(conditions, options.withDeleted));
  return await countWritten(view, statement, options);
}

/** Deletes the rows that match, and counts them. */
export async function deleteRows(
  view: ScopedTable,
  where: unknown,
  options: DeleteOptions,
): Promise<number> {
  const statement = deleting(
    view,
    required(conditionsOf(view.table, where), "deleteWhere"),
    options,
  );
  return await countWritten(view, statement, options);
}

async function countWritten(
  { db }: ScopedTable,
  write: Fragment,
  options: RunOptions,
): Promise<number> {
  return (await exec(db, SPELLINGS[db.dialect].counted(write, db), { signal: options.signal }))
    .rowsAffected;
}
