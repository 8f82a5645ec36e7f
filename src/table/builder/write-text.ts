import { deferred, type Fragment, Sql, trusted } from "../../sql/fragment.ts";
import { quoteName, sql } from "../../sql/tag.ts";
import { encodeField } from "../define/encode-field.ts";
import { FieldSql } from "../define/source.ts";
import type { FieldInfo, TableInfo } from "../define/table-info.ts";
import { byDialect } from "../dialects.ts";
import { enclosed } from "../expression/operand.ts";
import { fieldsGiven, type RowValues } from "../store/write/row-values.ts";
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

const isSameSet = (a: readonly FieldInfo[], b: readonly FieldInfo[]): boolean =>
  a.length === b.length && a.every((field) => b.includes(field));

/** The sets of fields that are declared unique, each with its index's condition if it has one. */
export function uniqueSets(table: TableInfo): [readonly FieldInfo[], where?: Sql | undefined][] {
  const indexes = table.indexes.filter(({ isUnique }) => isUnique);
  return [
    ...[table.key, ...table.unique].map((set): [readonly FieldInfo[]] => [set]),
    ...indexes.map(({ fields, where }): [FieldInfo[], Sql | undefined] => [
      fields.map(({ field }) => field),
      where,
    ]),
  ];
}

/** The condition of the partial index on these fields, if one is declared. */
export function indexCondition(table: TableInfo, fields: readonly FieldInfo[]): Sql | undefined {
  return uniqueSets(table).find(([set]) => isSameSet(set, fields))?.[1];
}

/** `on conflict` and its target. A partial index is found only by its own condition. */
export function onConflict(table: TableInfo, fields: readonly FieldInfo[]): Fragment {
  const where = indexCondition(table, fields);
  const target = sql` on conflict (${trusted(columnNames(fields))})`;
  return where ? sql`${target} where ${where}` : target;
}

/** A field of the row that a conflict kept out. */
export function excluded(field: FieldInfo): FieldSql {
  return new FieldSql("excluded", field);
}
