import { describe } from "../../arguments/describe.ts";
import { type DbError, misuse } from "../../error/db-error.ts";
import type { ColumnType } from "../../shape/column.ts";
import { Sql } from "../../sql/fragment.ts";

/** What the database does to a row when the row that it refers to goes, or changes its key. */
export type ReferentialAction = "cascade" | "restrict" | "set null" | "set default" | "no action";

/** What a field holds when an insert leaves it out. */
export type FieldDefault =
  | { readonly kind: "value"; readonly value: unknown }
  | { readonly kind: "function"; readonly make: () => unknown }
  | { readonly kind: "sql"; readonly sql: Sql };

/** One field of a declared table. */
export interface FieldInfo {
  readonly name: string;
  /** Its table's name, for messages. */
  readonly table: string;
  /** Its name in SQL, unquoted. */
  readonly column: string;
  readonly type: ColumnType;
  /** Its place among the table's fields, from 0. */
  readonly position: number;
  readonly isGenerated: boolean;
  readonly default: FieldDefault | undefined;
  /** Whether an insert may give it, and whether a patch may. */
  readonly isInsertable: boolean;
  readonly isPatchable: boolean;
}

/** A declared index. */
export interface IndexInfo {
  readonly name: string | undefined;
  /** What it is on, in order. An expression's columns are unqualified. */
  readonly terms: readonly { readonly by: FieldInfo | Sql; readonly isDescending: boolean }[];
  readonly isUnique: boolean;
  /** The condition of a partial index. */
  readonly where: Sql | undefined;
}

/** A declared foreign key. */
export interface ReferenceInfo {
  readonly fields: readonly FieldInfo[];
  /** What it refers to. That table may be declared later, so this can throw `misuse`. */
  target(): { readonly table: TableInfo; readonly fields: readonly FieldInfo[] };
  readonly onDelete: ReferentialAction | undefined;
  readonly onUpdate: ReferentialAction | undefined;
}

/** A table's declaration, checked. */
export interface TableInfo {
  readonly schema: string | undefined;
  readonly name: string;
  /** Its name with its schema, quoted. */
  readonly quoted: string;
  readonly fields: readonly FieldInfo[];
  readonly byName: ReadonlyMap<string, FieldInfo>;
  /** Empty if it has none. */
  readonly key: readonly FieldInfo[];
  readonly unique: readonly (readonly FieldInfo[])[];
  readonly indexes: readonly IndexInfo[];
  /** Each check constraint's name and condition. */
  readonly checks: ReadonlyMap<string, Sql>;
  readonly references: readonly ReferenceInfo[];
  readonly createdAt: FieldInfo | undefined;
  readonly updatedAt: FieldInfo | undefined;
  readonly softDelete: FieldInfo | undefined;
}

/** As much of a table as it takes to look up a field. */
export type NamedFields = Pick<TableInfo, "name" | "byName">;

/** The error for a name that is none of a source's fields. */
export function noSuchField(
  source: string,
  known: readonly string[],
  name: unknown,
  where: string,
): DbError {
  const given = typeof name === "string" ? JSON.stringify(name.slice(0, 100)) : describe(name);
  return misuse(`${where}: ${given} is no field of ${source}, which has ${known.join(", ")}`);
}

/** A table's field. Throws `misuse`, naming `where` it was asked for, if there is no such field. */
export function fieldNamed(table: NamedFields, name: unknown, where: string): FieldInfo {
  const field = table.byName.get(name as string);
  if (field) return field;
  throw noSuchField(table.name, [...table.byName.keys()], name, where);
}

/** A table's fields. Throws `misuse` unless `names` lists at least one, and each once. */
export function fieldsNamed(table: NamedFields, names: unknown, where: string): FieldInfo[] {
  if (!Array.isArray(names) || !names.length || new Set(names).size < names.length) {
    throw misuse(`${where} must list fields of ${table.name}: at least one, and each once`);
  }
  return names.map((name) => fieldNamed(table, name, where));
}

/** A table's key. Throws `misuse`, naming what needs one, if it has none. */
export function keyOf(table: TableInfo, what: string): readonly FieldInfo[] {
  if (table.key.length) return table.key;
  throw misuse(`${what} needs a key, and ${table.name} has none: declare { key: […] }`);
}

/** Those of an index's terms that are fields. */
export function plainFields({ terms }: IndexInfo): FieldInfo[] {
  return terms.flatMap(({ by }) => (by instanceof Sql ? [] : by));
}

/** Those of an index's terms that are expressions. */
export function expressionsOf({ terms }: IndexInfo): Sql[] {
  return terms.flatMap(({ by }) => (by instanceof Sql ? by : []));
}
