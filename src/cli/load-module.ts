import { existsSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { isRecord } from "../arguments/check-options.ts";
import { infoOf, type Table, TableSql } from "../table/define/table.ts";

/** Imports one of the user's modules by its path. */
export async function loadModule(path: string): Promise<Record<string, unknown>> {
  if (!existsSync(path)) throw new Error(`There is no file ${path}`);
  try {
    return await import(pathToFileURL(path).href);
  } catch (cause) {
    const { code, message } = Object(cause);
    const advice =
      "run the command with Bun, Deno or Node 22.18 or later, or give it the built .js";
    const why =
      code === "ERR_UNKNOWN_FILE_EXTENSION"
        ? `this Node can't import TypeScript: ${advice}`
        : message;
    throw new Error(`${path} can't be loaded: ${why}`, { cause });
  }
}

/**
 * The tables that a module exports, by themselves or in a list or an object; or those of them
 * that have these names. Throws if there is none.
 */
export async function loadTables(
  path: string,
  names: readonly string[] | undefined,
): Promise<Table[]> {
  const found = Object.values(await loadModule(path))
    .flatMap((value) => (Array.isArray(value) || isRecord(value) ? Object.values(value) : [value]))
    .filter((value) => value instanceof TableSql);
  const tables = [...new Set(found)] as unknown as Table[];
  if (!tables.length) throw new Error(`${path} exports no table(…) made by this copy of rowkit`);
  return pickTables(tables, names, (table) => infoOf(table, path), path);
}

/** The tables that `--table` names, or all without it. Throws for a name that is not in `where`. */
export function pickTables<T>(
  tables: readonly T[],
  names: readonly string[] | undefined,
  nameOf: (table: T) => { readonly schema: string | undefined; readonly name: string },
  where: string,
): T[] {
  const isNamed = (table: T, wanted: string): boolean => {
    const { schema, name } = nameOf(table);
    return wanted === name || wanted === `${schema}.${name}`;
  };
  const missing = names?.find((name) => !tables.some((table) => isNamed(table, name)));
  if (missing !== undefined) {
    throw new Error(
      `${where} has no table "${missing}", only ${tables.map((t) => nameOf(t).name).join(", ")}`,
    );
  }
  return tables.filter((table) => !names || names.some((name) => isNamed(table, name)));
}
