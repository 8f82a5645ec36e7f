import { describe } from "../../../arguments/describe.ts";
import { DbError, misuse, reword } from "../../../error/db-error.ts";
import type { RunOptions } from "../../../run/database/options.ts";
import { sessionOf } from "../../../run/database/session.ts";
import { batch } from "../../../run/query/batch.ts";
import { exec } from "../../../run/query/exec.ts";
import { type Fragment, Sql } from "../../../sql/fragment.ts";
import { encodeField } from "../../define/encode-field.ts";
import { SYNTAXES } from "../../dialects.ts";
import { signature } from "../read/projection.ts";
import type { ScopedTable } from "../scoped-table.ts";
import { bulkStatements, type RowGroup } from "./bulk-statements.ts";
import { clock, fieldsGiven, type RowValues } from "./row-values.ts";
import { newRow, valuesInScope } from "./writes.ts";

/** Each group is a statement, so past this many, rows that give the same fields are put together. */
const MOST_GROUPS = 100;

function givesJust(values: RowValues, { fields }: RowGroup): boolean {
  let count = 0;
  for (let position = 0; position < values.length; position++) {
    if (values[position] !== undefined && fields[count++]?.position !== position) return false;
  }
  return count === fields.length;
}

/** Encodes the rows, and cuts them wherever the fields that are left to the database change. */
function groupsOf(scoped: ScopedTable, rows: Iterable<unknown>): RowGroup[] {
  const { dialect } = scoped.db;
  const now = clock();
  const groups: RowGroup[] = [];
  let group: RowGroup | undefined;
  let index = 0;
  for (const row of rows) {
    try {
      const values = newRow(scoped, valuesInScope(scoped, row, "insertMany"), now);
      if (!group || !givesJust(values, group)) {
        group = { fields: fieldsGiven(scoped.info, values), count: 0, params: [] };
        groups.push(group);
      }
      for (const field of group.fields) {
        const value = values[field.position];
        if (typeof value === "object" && value instanceof Sql) {
          throw misuse(`${field.name} is a fragment, and only insert and insertInto take those`);
        }
        group.params.push(encodeField(field, value, dialect));
      }
      group.count++;
    } catch (error) {
      throw error instanceof DbError
        ? reword(error, `rows[${index}]: ${error.message}`, { index })
        : error;
    }
    index++;
  }
  return groups;
}

function merged(groups: readonly RowGroup[]): RowGroup[] {
  const bySignature = new Map<string, RowGroup>();
  for (const group of groups) {
    const first = bySignature.get(signature(group.fields));
    if (!first) {
      bySignature.set(signature(group.fields), group);
      continue;
    }
    first.count += group.count;
    for (const param of group.params) first.params.push(param);
  }
  return [...bySignature.values()];
}

/** Inserts all of the rows or none, and counts them. Nothing is sent unless all can be encoded. */
export async function insertRows(
  scoped: ScopedTable,
  rows: Iterable<unknown>,
  options: RunOptions,
): Promise<number> {
  if (typeof rows !== "object" || !rows?.[Symbol.iterator]) {
    throw misuse(`insertMany takes an array or another iterable of rows, not ${describe(rows)}`);
  }
  const { db } = scoped;
  const { limits } = sessionOf(db).config.driver;
  const groups = groupsOf(scoped, rows);
  const count = groups.reduce((sum, group) => sum + group.count, 0);
  const statements = (groups.length > MOST_GROUPS ? merged(groups) : groups).flatMap((group) =>
    bulkStatements(scoped, group, limits),
  );
  try {
    if (statements.length === 1 && SYNTAXES[db.dialect].isStatementAtomic)
      await exec(db, statements[0] as Fragment, options);
    else await batch(db, statements, options);
  } catch (error) {
    // A batch's index counts statements, which the caller would take for rows.
    const hasIndex = error instanceof DbError && error.index !== undefined;
    throw hasIndex ? reword(error, error.message, { index: undefined }) : error;
  }
  return count;
}
