import { quoteName } from "../../../sql/tag.ts";
import type { Constraint, SchemaColumn, SchemaTable } from "../model.ts";

const constraintSql = ({ name, sql }: Constraint): string =>
  name ? `constraint ${quoteName(name)} ${sql}` : sql;

/** A column's definition, with these constraints in it. */
export function sqliteColumnSql(column: SchemaColumn, constraints: readonly Constraint[]): string {
  return [
    column.quoted,
    column.type.sql,
    !column.isNullable && "not null",
    column.onNull,
    column.collation && `collate ${quoteName(column.collation)}`,
    column.default && `default ${column.default.sql}`,
    column.computed?.sql,
    ...constraints.map(constraintSql),
  ]
    .filter(Boolean)
    .join(" ");
}

/** The statement that makes a table: as it was written, if there is one. */
export function tableSql({ sql, quoted, columns, constraints, options }: SchemaTable): string {
  if (sql) return sql.replace(/^CREATE TABLE/, "create table");
  const hostedBy = (id: string | undefined) => constraints.filter(({ host }) => host === id);
  const lines = [
    ...columns.map((column) => sqliteColumnSql(column, hostedBy(column.id))),
    ...hostedBy(undefined).map(constraintSql),
  ];
  return `create table ${quoted} (\n  ${lines.join(",\n  ")}\n)${options && ` ${options}`}`;
}

/** The kind of value that a column of this type turns what it is given into. */
export function affinityOf(type: string): "integer" | "text" | "blob" | "real" | "numeric" {
  if (/int/.test(type)) return "integer";
  if (/char|clob|text/.test(type)) return "text";
  if (/blob|^any$|^$/.test(type)) return "blob";
  return /real|floa|doub/.test(type) ? "real" : "numeric";
}

/** The id of the column that is the table's rowid, if one is. */
export const rowidColumn = ({ constraints }: SchemaTable): string | undefined =>
  constraints.find(({ kind, meaning }) => kind === "primary key" && /\] rowid/.test(meaning))
    ?.columns[0];
