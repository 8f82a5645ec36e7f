import { DbError, misuse } from "../../../error/db-error.ts";
import type { RunOptions } from "../../../run/database/options.ts";
import { exec } from "../../../run/query/exec.ts";
import { scanMaybe, scanRow } from "../../../run/query/scan.ts";
import { type Fragment, type Query, trusted } from "../../../sql/fragment.ts";
import { sql } from "../../../sql/tag.ts";
import { conditionClause, required } from "../../builder/clauses.ts";
import { assignments, valuesClause } from "../../builder/write-text.ts";
import type { FieldInfo, TableInfo } from "../../define/table-info.ts";
import { SYNTAXES } from "../../dialects.ts";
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
  return bindings.length ? word + SYNTAXES[db.dialect].neverReplace : word;
}

/** A write that returns its rows. */
export function returningRows(scoped: ScopedTable, statement: Fragment): Query<AnyRow> {
  const { returning, shape } = projectionOf(scoped);
  return sql`${statement}${returning}`.into(shape) as Query<AnyRow>;
}

/** A user's row or patch, less the scope's fields. Throws if it would leave the scope. */
export function valuesInScope(scoped: ScopedTable, row: unknown, what: string): RowValues {
  return withoutScope(givenValues(scoped.info, row, what), scoped.bindings, scoped.db.dialect);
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
  scoped: ScopedTable,
  values: RowValues,
  options: RunOptions,
): Promise<AnyRow> {
  const row = valuesClause(scoped.info, [newRow(scoped, values, clock())]);
  const statement = sql`${trusted(verb(scoped, "insert"))} into ${scoped.table} ${row}`;
  return scanRow(scoped.db, returningRows(scoped, statement), { signal: options.signal });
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

/** A patch's changes, or nothing if it has none. */
function changesOf(scoped: ScopedTable, patch: unknown, what: string): RowValues | undefined {
  const values = valuesInScope(scoped, patch, what);
  checkPatchable(scoped.info, values);
  return fieldsGiven(scoped.info, values).length ? values : undefined;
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

/** Patches the row with a key. Rejects with `not_found`. */
export async function updateRow(
  scoped: ScopedTable,
  given: unknown,
  patch: unknown,
  options: UpdateOptions,
): Promise<AnyRow> {
  const key = scoped.key(given, "update");
  const values = changesOf(scoped, patch, "update");
  if (!values) return await getRow(scoped, key, options);
  const statement = updating(
    scoped,
    values,
    scoped.visible(scoped.equalities(key), options.withDeleted),
  );
  return scoped.found(
    await scanMaybe(scoped.db, returningRows(scoped, statement), { signal: options.signal }),
  );
}

/** Deletes the row with a key, and returns it. Rejects with `not_found`. */
export async function deleteRow(
  scoped: ScopedTable,
  key: unknown,
  options: DeleteOptions,
): Promise<AnyRow> {
  const statement = deleting(scoped, scoped.equalities(scoped.key(key, "delete")), options);
  return scoped.found(
    await scanMaybe(scoped.db, returningRows(scoped, statement), { signal: options.signal }),
  );
}

/** Brings back the soft-deleted row with a key. Rejects with `not_found`. */
export async function restoreRow(
  scoped: ScopedTable,
  key: unknown,
  options: RunOptions,
): Promise<AnyRow> {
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
  return scoped.found(
    await scanMaybe(scoped.db, returningRows(scoped, statement), { signal: options.signal }),
    "deleted row",
  );
}

/** Patches the rows that match, and counts them. */
export async function updateRows(
  scoped: ScopedTable,
  where: unknown,
  patch: unknown,
  options: UpdateOptions,
): Promise<number> {
  const conditions = required(conditionsOf(scoped.table, where), "updateWhere");
  const values = changesOf(scoped, patch, "updateWhere");
  if (!values) return await countMatching(scoped, { ...options, where: sql.and(...conditions) });
  const statement = updating(scoped, values, scoped.visible(conditions, options.withDeleted));
  return await countWritten(scoped, statement, options);
}

/** Deletes the rows that match, and counts them. */
export async function deleteRows(
  scoped: ScopedTable,
  where: unknown,
  options: DeleteOptions,
): Promise<number> {
  const statement = deleting(
    scoped,
    required(conditionsOf(scoped.table, where), "deleteWhere"),
    options,
  );
  return await countWritten(scoped, statement, options);
}

async function countWritten(
  { db }: ScopedTable,
  write: Fragment,
  options: RunOptions,
): Promise<number> {
  return (await exec(db, SYNTAXES[db.dialect].counted(write, db), { signal: options.signal }))
    .rowsAffected;
}
