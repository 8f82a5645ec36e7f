import type { DbError } from "../../../error/db-error.ts";
import type { RunOptions } from "../../../run/database/options.ts";
import type { ExecResult } from "../../../run/query/exec.ts";
import { withRowCount } from "../../../run/query/expect-rows.ts";
import type { Fragment } from "../../../sql/fragment.ts";
import { sql } from "../../../sql/tag.ts";
import { uniqueTargets } from "../../builder/conflict.ts";
import { fieldsNamed } from "../../define/table-info.ts";
import { SYNTAXES } from "../../dialects.ts";
import { type AnyRow, projectionOf } from "../read/projection.ts";
import type { ScopedTable } from "../scoped-table.ts";
import type { StoreCall } from "../store-call.ts";
import { bulkStatements } from "./bulk-statements.ts";
import { ChosenKeys } from "./chosen-keys.ts";
import { arrangeGroups, type Clauses, groupRows, type RowGroup } from "./row-groups.ts";
import { clock } from "./row-values.ts";
import { newRow, valuesInScope } from "./writes.ts";

/**
 * What `insertMany` and `upsertMany` take last.
 * @internal
 */
export interface BulkOptions extends RunOptions {
  /** Skips a row that another is in the way of, and neither counts nor returns it. */
  readonly ignoreConflicts?: boolean | undefined;
}

/** {@linkcode BulkOptions}, with what is to be returned. */
export interface BulkWriteOptions extends BulkOptions {
  readonly returning?: boolean | readonly string[] | undefined;
}

/** The returned rows of each statement, as one list in the order in which the user gave them. */
function inGivenOrder(
  answers: readonly AnyRow[][],
  indexes: readonly (readonly number[])[],
): AnyRow[] {
  const rows: AnyRow[] = [];
  answers.forEach((answer, i) => {
    for (const [at, row] of answer.entries()) rows[indexes[i]?.[at] as number] = row;
  });
  // Skipped rows leave holes.
  return rows.filter(Boolean);
}

/**
 * Writes all of the groups or none, and counts or returns their rows. `checks` run first. With
 * `skipped`, a row that is not written fails the whole with that error.
 */
export function writeGroups(
  scoped: ScopedTable,
  groups: readonly RowGroup[],
  { returning, ignoreConflicts }: BulkWriteOptions,
  checks: readonly Fragment[] = [],
  skipped?: () => DbError,
): StoreCall<number | AnyRow[]> {
  const { db, info } = scoped;
  const { counted, isStatementAtomic } = SYNTAXES[db.dialect];
  const fields = Array.isArray(returning) ? fieldsNamed(info, returning, "returning") : info.fields;
  const projection = returning && projectionOf(scoped, fields);
  const statements = groups.flatMap((group) => bulkStatements(scoped, group));
  const writes = statements.map(({ insert, indexes }) => {
    let write = ignoreConflicts ? counted(insert, db) : insert;
    if (projection) write = sql`${insert}${projection.returning}`.into(projection.shape);
    return skipped ? withRowCount(write, indexes.length, skipped) : write;
  });
  const indexes = statements.map((statement) => statement.indexes);
  return {
    queries: [...checks, ...writes],
    needsBatch: !isStatementAtomic,
    finish(all) {
      const answers = all.slice(checks.length);
      if (projection) return inGivenOrder(answers as AnyRow[][], indexes);
      if (!ignoreConflicts) return indexes.reduce((sum, { length }) => sum + length, 0);
      return (answers as ExecResult[]).reduce((sum, { rowsAffected }) => sum + rowsAffected, 0);
    },
  };
}

/** Inserts all of the rows or none. Nothing is sent unless all can be encoded. */
export function insertRows(
  scoped: ScopedTable,
  rows: Iterable<unknown>,
  options: BulkWriteOptions,
): StoreCall<number | AnyRow[]> {
  const { ignoreConflicts } = options;
  const now = clock();
  const clauses: Clauses = {
    override: "",
    onConflict: ignoreConflicts ? sql` on conflict do nothing` : undefined,
  };
  const keys = new ChosenKeys(scoped);
  const groups = groupRows(scoped, rows, "insertMany", (row) => ({
    values: newRow(scoped, keys.add(valuesInScope(scoped, row, "insertMany")), now),
    clauses,
  }));
  // Of two rows that conflict, the first is the one to keep.
  const sets = ignoreConflicts ? uniqueTargets(scoped.info).map(({ fields }) => fields) : [];
  return writeGroups(scoped, arrangeGroups(groups, sets, true), options, keys.checks());
}
