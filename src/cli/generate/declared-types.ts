import type { SourceColumn } from "../../analyze/analysis.ts";
import { isRecord } from "../../arguments/check-options.ts";
import { ColumnType, type DialectName } from "../../shape/column.ts";
import { TableSql } from "../../table/define/table.ts";
import type { FieldInfo, TableInfo } from "../../table/define/table-info.ts";
import { loadModule } from "../load-module.ts";
import { member, type TypeCode, typeCode } from "./type-code.ts";

/** The column types of the `--tables` module, which generated code imports as `tables`. */
export interface DeclaredTypes {
  /** That of a table's column. */
  of(source: SourceColumn | undefined): TypeCode | undefined;
  /** That of an exported type, as in `money`, or of a field, as in `posts.meta`. */
  named(name: string): TypeCode | undefined;
}

/** Whether a type holds code of the user's, so that it can be referred to but not written out. */
function isOwn({ codec }: ColumnType): boolean {
  return codec.kind === "json" || !!codec.base || (!!codec.element && isOwn(codec.element));
}

function reference(column: ColumnType, code: string): TypeCode {
  const name = column.codec.base ? "custom" : typeCode(column).name;
  return { column, name, code, typescript: `Infer<typeof ${code}>`, isDeclared: true };
}

/** Each export, and each item of an exported list or object, with the code that reaches it. */
function exportsOf(module: Record<string, unknown>): { code: string; value: unknown }[] {
  const top = Object.entries(module).map(([name, value]) => ({
    code: member("tables", name),
    value,
  }));
  const inner = top.flatMap(({ code, value }) =>
    isRecord(value) || Array.isArray(value)
      ? Object.entries(value).map(([name, item]) => ({ code: member(code, name), value: item }))
      : [],
  );
  return [...top, ...inner];
}

/** Imports the module, if there is one. Throws if it exports neither a table nor a column type. */
export async function loadDeclaredTypes(
  path: string | undefined,
  dialect: DialectName,
): Promise<DeclaredTypes> {
  const exported = path ? exportsOf(await loadModule(path)) : [];
  const tables = exported.flatMap(({ code, value }) =>
    value instanceof TableSql ? [{ code, info: TableSql.info(value) }] : [],
  );
  const types = exported.filter(({ value }) => value instanceof ColumnType);
  if (path && !tables.length && !types.length) {
    throw new Error(`${path} exports no table(…) made by this copy of rowkit`);
  }
  const isSame = (a: string, b: string): boolean =>
    dialect === "sqlite" ? a.toLowerCase() === b.toLowerCase() : a === b;

  const ofField = (
    table: { code: string; info: TableInfo },
    { name, type }: FieldInfo,
  ): TypeCode => {
    if (!isOwn(type)) return typeCode(type);
    if (!/\[\d+\]$/.test(table.code))
      return reference(type, `${member(`${table.code}.c`, name)}.type`);
    // An item of a list has the type of any of them, in TypeScript.
    throw new Error(
      `${path} must export the table ${table.info.name} by a name, not only in a list`,
    );
  };

  return {
    of(source) {
      if (!source) return undefined;
      const named = tables.filter(({ info }) => isSame(info.name, source.table));
      const table =
        named.find(({ info }) => info.schema === source.schema) ??
        named.find(({ info }) => info.schema === undefined);
      const field = table?.info.fields.find(({ column }) => isSame(column, source.column));
      return table && field && ofField(table, field);
    },
    named(name) {
      const type = types.find(({ code }) => code === `tables.${name}`);
      if (type) return reference(type.value as ColumnType, type.code);
      const [owner, fieldName = ""] = name.split(/\.(?=[^.]*$)/);
      const table = tables.find(
        ({ code, info }) => code === `tables.${owner}` || info.name === owner,
      );
      const field = table?.info.byName.get(fieldName);
      return table && field && ofField(table, field);
    },
  };
}
