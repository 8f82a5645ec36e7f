import { misuse } from "../../error/db-error.ts";
import { utf8Length } from "../../primitives/utf8-length.ts";
import type { DialectName } from "../../shape/column.ts";
import { Sql } from "../../sql/fragment.ts";
import { dialectNamed } from "../../sql/render.ts";
import { quoteName } from "../../sql/tag.ts";
import { columnNames } from "../../table/builder/write-text.ts";
import { infoOf, type Table } from "../../table/define/table.ts";
import {
  type FieldInfo,
  plainFields,
  type ReferenceInfo,
  type TableInfo,
} from "../../table/define/table-info.ts";
import { inline } from "../../table/expression/inline.ts";
import { columnDdl } from "./column-ddl.ts";
import { DDL_DIALECTS } from "./ddl-dialects.ts";

/** Postgres cuts a name past 63 bytes short, which could make two of them the same. */
const LONGEST_STEM = 54;

const list = (fields: readonly FieldInfo[]): string => `(${columnNames(fields)})`;
const schemaOf = ({ schema }: TableInfo): string => (schema ? `${quoteName(schema)}.` : "");
const script = (statements: string[]): string => `${statements.join(";\n\n")};\n`;

function infosOf(given: Table | readonly Table[]): TableInfo[] {
  const tables = [given].flat().map((table) => infoOf(table, "createTable"));
  if (!tables.length) throw misuse("createTable takes a table, or a list of at least one");
  return tables;
}

/** The tables, each after those of them that it refers to, as far as cycles allow. */
function parentsFirst(tables: readonly TableInfo[]): TableInfo[] {
  const waiting = new Set(tables);
  const ordered: TableInfo[] = [];
  const visit = (table: TableInfo): void => {
    if (!waiting.delete(table)) return;
    for (const reference of table.references) visit(reference.target().table);
    ordered.push(table);
  };
  tables.forEach(visit);
  return ordered;
}

function foreignKey(reference: ReferenceInfo, dialect: DialectName): string {
  const { onDelete, onUpdate } = reference;
  const { table, fields } = reference.target();
  const name = DDL_DIALECTS[dialect].referred(schemaOf(table), quoteName(table.name));
  const actions =
    (onDelete ? ` on delete ${onDelete}` : "") + (onUpdate ? ` on update ${onUpdate}` : "");
  return `foreign key ${list(reference.fields)} references ${name} ${list(fields)}${actions}`;
}

function indexes(table: TableInfo, dialect: DialectName, taken: Set<string>): string[] {
  return table.indexes.map((index) => {
    const { name: given, terms, isUnique, where } = index;
    let stem = [table.name, ...plainFields(index).map(({ column }) => column)].join("_");
    while (utf8Length(stem) > LONGEST_STEM) stem = stem.replace(/.$/su, "");
    let name = given ?? `${stem}_idx`;
    for (let n = 2; !given && taken.has(name); n++) name = `${stem}_idx${n}`;
    taken.add(name);
    const on = DDL_DIALECTS[dialect].index(schemaOf(table), quoteName(name), quoteName(table.name));
    const columns = terms.map(({ by, isDescending }) => {
      const term = by instanceof Sql ? `(${inline(by, dialect)})` : quoteName(by.column);
      return isDescending ? `${term} desc` : term;
    });
    const partial = where ? ` where ${inline(where, dialect)}` : "";
    return `create ${isUnique ? "unique " : ""}index ${on} (${columns.join(", ")})${partial}`;
  });
}

/** The SQL that creates these tables. `sqlTypes` take the place of some fields' usual types. */
export function defineTables(
  given: readonly TableInfo[],
  dialect: DialectName,
  sqlTypes?: ReadonlyMap<FieldInfo, string>,
): string {
  const tables = parentsFirst(given);
  const { suffix, refersAhead } = DDL_DIALECTS[dialect];
  const indexNames = new Set<string>();
  const afterwards: string[] = [];
  const statements = tables.flatMap((table, position) => {
    const columns = table.fields.map((field) =>
      columnDdl(table, field, dialect, sqlTypes?.get(field)),
    );
    const lines = columns.map(({ text }) => text);
    if (table.key.length && !columns.some(({ hasKey }) => hasKey)) {
      lines.push(`primary key ${list(table.key)}`);
    }
    lines.push(...table.unique.map((set) => `unique ${list(set)}`));
    for (const [name, condition] of table.checks) {
      lines.push(`constraint ${quoteName(name)} check (${inline(condition, dialect)})`);
    }
    for (const reference of table.references) {
      const text = foreignKey(reference, dialect);
      const at = tables.indexOf(reference.target().table);
      // What it refers to in its own table may be unique only by an index, which comes later.
      const isAhead = at > position || (at === position && table.indexes.some((i) => i.isUnique));
      if (isAhead && !refersAhead) afterwards.push(`alter table ${table.quoted} add ${text}`);
      else lines.push(text);
    }
    const definition = `create table ${table.quoted} (\n  ${lines.join(",\n  ")}\n)${suffix}`;
    return [definition, ...indexes(table, dialect, indexNames)];
  });
  return script([...statements, ...afterwards]);
}

/**
 * The SQL that creates a declared table, or several in an order that works, for each dialect or
 * for `only` one. It is for tests and for `rowkit migrate new --from`: in a migration that has
 * shipped, a later change of the declaration would rewrite history. Throws `unsupported` for a
 * generated field that a dialect can't fill.
 */
export function createTable<Dialect extends "sqlite" | "postgres" = "sqlite" | "postgres">(
  tables: Table | readonly Table[],
  only?: Dialect,
): { readonly [Name in Dialect]: string } {
  const infos = infosOf(tables);
  const dialects =
    only === undefined ? (["sqlite", "postgres"] as const) : [dialectNamed(only).name];
  return Object.fromEntries(dialects.map((name) => [name, defineTables(infos, name)])) as never;
}

/** The SQL that undoes {@linkcode createTable}. */
export function dropTable(tables: readonly Table[], dialect: DialectName): string {
  return script(
    DDL_DIALECTS[dialect].drop(parentsFirst(infosOf(tables)).map(({ quoted }) => quoted)),
  );
}
