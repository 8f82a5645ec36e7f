import { misuse } from "../../error/db-error.ts";
import { deferred, type Fragment, Sql, trusted } from "../../sql/fragment.ts";
import { quoteName, sql } from "../../sql/tag.ts";
import { encodeField } from "../define/encode-field.ts";
import { FieldSql } from "../define/source.ts";
import type { FieldInfo, TableInfo } from "../define/table-info.ts";
import { byDialect } from "../dialects.ts";
import { enclosed } from "../expression/operand.ts";
import {
  checkInsertable,
  checkPatchable,
  clock,
  fieldsGiven,
  fillInsert,
  fillUpdate,
  givenValues,
  type RowValues,
} from "../store/write/row-values.ts";
import { commas } from "./clauses.ts";

/** The fields' columns, unqualified. */
export function columnNames(fields: readonly FieldInfo[]): string {
  return fields.map(({ column }) => quoteName(column)).join(", ");
}

/** A field to name in a write that has none of its own: one that can be written, if there is one. */
export function spareField({ fields }: TableInfo): FieldInfo {
  return fields.find((field) => !field.isGenerated) ?? (fields[0] as FieldInfo);
}

/** What is written to a field: an expression, or a value that the field's type encodes. */
export function written(field: FieldInfo, value: unknown): Fragment {
  if (value instanceof Sql) return enclosed(value);
  return deferred((writer) =>
    writer.bound(writer.bind(encodeField(field, value, writer.target.dialect.name))),
  );
}

/** The list after `set`. */
export function assignments(table: TableInfo, values: RowValues): Fragment {
  return commas(
    fieldsGiven(table, values).map(
      (field) =>
        sql`${trusted(quoteName(field.column))} = ${written(field, values[field.position])}`,
    ),
  );
}

/** An insert's columns and its rows, of which there is at least one. `before` precedes `values`. */
export function valuesClause(table: TableInfo, rows: readonly RowValues[], before = ""): Fragment {
  const given = table.fields.filter(({ position }) =>
    rows.some((row) => row[position] !== undefined),
  );
  const cell = (field: FieldInfo, value: unknown): Fragment => {
    if (value !== undefined) return written(field, value);
    const declared = field.default?.kind === "sql" ? field.default.sql : undefined;
    return byDialect(({ columnDefault }) => columnDefault(declared));
  };
  if (!given.length && rows.length === 1) return sql`default values`;
  const fields = given.length ? given : [spareField(table)];
  const tuples = rows.map(
    (row) => sql`(${commas(fields.map((it) => cell(it, row[it.position])))})`,
  );
  return sql`(${trusted(columnNames(fields))})${trusted(before)} values ${commas(tuples)}`;
}

/** A field of the row that a conflict kept out. */
export function excluded(field: FieldInfo): FieldSql {
  return new FieldSql("excluded", field);
}

/** `set` and a patch's changes, with `updatedAt`. Throws `misuse`. */
export function setClause(table: TableInfo, patch: unknown): Fragment {
  const values = givenValues(table, patch, "set");
  checkPatchable(table, values);
  if (!fieldsGiven(table, values).length) throw misuse(`The update of ${table.name} sets no field`);
  return sql`set ${assignments(table, fillUpdate(table, values, clock()))}`;
}

/** An insert's columns and a user's row or rows, with defaults and times. Throws `misuse`. */
export function rowsClause(table: TableInfo, given: unknown): Fragment {
  const now = clock();
  const rows = Array.from(Array.isArray(given) ? given : [given], (row) => {
    const values = givenValues(table, row, "values");
    checkInsertable(table, values);
    return fillInsert(table, values, now);
  });
  if (rows.length) return valuesClause(table, rows);
  return sql`(${trusted(columnNames([spareField(table)]))}) select null where false`;
}
