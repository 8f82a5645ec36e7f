import { describe } from "../../../arguments/describe.ts";
import { DbError, misuse, reword } from "../../../error/db-error.ts";
import type { RunOptions } from "../../../run/database/options.ts";
import { sessionOf } from "../../../run/database/session.ts";
import { batch } from "../../../run/query/batch.ts";
import { exec } from "../../../run/query/exec.ts";
import { type Fragment, Sql } from "../../../sql/fragment.ts";
import { encodeField } from "../../define/encode-field.ts";
import { SPELLINGS } from "../../dialects.ts";
import { signature } from "../read/projection.ts";
import type { ScopedTable } from "../scoped-table.ts";
import { bulkStatements, type Run } from "./bulk-statements.ts";
import { clock, fieldsGiven, type RowValues } from "./row-values.ts";
import { newRow, valuesInScope } from "./writes.ts";

/** Each run is a statement, so past this many, rows that give the same fields are put together. */
const MOST_RUNS = 100;

function givesJust(values: RowValues, { fields }: Run): boolean {
  let count = 0;
  for (let position = 0; position < values.length; position++) {
    if (values[position] !== undefined && fields[count++]?.position !== position) return false;
  }
  return count === fields.length;
}

/** Encodes the rows, and cuts them wherever the fields that are left to the database change. */
function runsOf(view: ScopedTable, rows: Iterable<unknown>): Run[] {
  const { dialect } = view.db;
  const now = clock();
  const runs: Run[] = [];
  let run: Run | undefined;
  let index = 0;
  for (const row of rows) {
    try {
      const values = newRow(view, valuesInScope(view, row, "insertMany"), now);
      if (!run || !givesJust(values, run)) {
        run = { fields: fieldsGiven(view.info, values), count: 0, params: [] };
        runs.push(run);
      }
      for (const field of run.fields) {
        const value = values[field.position];
        if (typeof value === "object" && value instanceof Sql) {
          throw misuse(`${field.name} is a fragment, and only insert and insertInto take those`);
        }
        run.params.push(encodeField(field, value, dialect));
      }
      run.count++;
    } catch (error) {
      throw error instanceof DbError
        ? reword(error, `rows[${index}]: ${error.message}`, { index })
        : error;
    }
    index++;
  }
  return runs;
}

function merged(runs: readonly Run[]): Run[] {
  const groups = new Map<string, Run>();
  for (const run of runs) {
    const group = groups.get(signature(run.fields));
    if (!group) {
      groups.set(signature(run.fields), run);
      continue;
    }
    group.count += run.count;
    for (const param of run.params) group.params.push(param);
  }
  return [...groups.values()];
}

/** Inserts all of the rows or none, and counts them. Nothing is sent unless all can be encoded. */
export async function insertRows(
  view: ScopedTable,
  rows: Iterable<unknown>,
  options: RunOptions,
): Promise<number> {
  if (typeof rows !== "object" || !rows?.[Symbol.iterator]) {
    throw misuse(`insertMany takes an array or another iterable of rows, not ${describe(rows)}`);
  }
  const { db } = view;
  const { limits } = sessionOf(db).config.driver;
  const runs = runsOf(view, rows);
  const count = runs.reduce((sum, run) => sum + run.count, 0);
  const statements = (runs.length > MOST_RUNS ? merged(runs) : runs).flatMap((run) =>
    bulkStatements(view, run, limits),
  );
  try {
    if (statements.length === 1 && SPELLINGS[db.dialect].isStatementAtomic)
      await exec(db, statements[0] as Fragment, options);
    else await batch(db, statements, options);
  } catch (error) {
    // A batch's index counts statements, which the caller would take for rows.
    const hasIndex = error instanceof DbError && error.index !== undefined;
    throw hasIndex ? reword(error, error.message, { index: undefined }) : error;
  }
  return count;
}
