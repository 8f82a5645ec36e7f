import { checkOptions, FLAG } from "../../arguments/check-options.ts";
import { misuse } from "../../error/db-error.ts";
import { asSql, Sql } from "../../sql/fragment.ts";
import { readOrder } from "../expression/order.ts";
import { CHECKED_LATER, TEXT } from "./option-rules.ts";
import { FieldSql } from "./source.ts";
import { fieldNamed, type IndexInfo, type NamedFields } from "./table-info.ts";

/** What was given, or a function's result for the table's columns. */
function withColumns({ byName }: NamedFields, given: unknown): unknown {
  if (typeof given !== "function") return given;
  const columns = Array.from(byName, ([name, field]) => [name, new FieldSql(undefined, field)]);
  return given(Object.fromEntries(columns));
}

function readTerm(table: NamedFields, given: unknown): IndexInfo["terms"][number] {
  const sort = readOrder(given, "An index");
  if (sort instanceof Sql) return { by: sort, isDescending: false };
  const { by, isDescending, nullsFirst } = sort;
  if (nullsFirst !== isDescending) throw misuse("An index takes no nulls option: SQLite has none");
  if (by instanceof Sql && !(by instanceof FieldSql)) return { by, isDescending };
  return {
    by: fieldNamed(table, by instanceof FieldSql ? by.field.name : by, "An index"),
    isDescending,
  };
}

function readIndex(table: NamedFields, given: unknown): IndexInfo {
  const index = (Array.isArray(given) ? { fields: given } : given) as Record<string, unknown>;
  checkOptions(index, { fields: CHECKED_LATER, name: TEXT, unique: FLAG, where: CHECKED_LATER });
  const name = index.name as string | undefined;
  const listed = withColumns(table, index.fields);
  const terms = Array.isArray(listed) ? Array.from(listed, (it) => readTerm(table, it)) : [];
  if (!terms.length || new Set(terms.map(({ by }) => by)).size < terms.length) {
    throw misuse(
      `An index must list fields of ${table.name} or expressions: at least one, and each once`,
    );
  }
  if (name === undefined && terms.some(({ by }) => by instanceof Sql)) {
    throw misuse(`An index of ${table.name} on an expression needs a name: use { name, fields }`);
  }
  const where =
    index.where === undefined
      ? undefined
      : asSql(withColumns(table, index.where), "An index's where");
  return { name, terms, isUnique: !!index.unique, where };
}

/** Checks a declaration's indexes. Throws `misuse`. */
export function readIndexes(table: NamedFields, given: readonly unknown[]): IndexInfo[] {
  const indexes = given.map((index) => readIndex(table, index));
  const names = indexes.flatMap(({ name }) => name ?? []);
  const repeated = names.find((name, i) => names.indexOf(name) < i);
  if (repeated) throw misuse(`Two indexes of ${table.name} have the name "${repeated}"`);
  return indexes;
}

/** Checks a declaration's check constraints. Throws `misuse`. */
export function readChecks(table: NamedFields, given: object): Map<string, Sql> {
  return new Map(
    Object.entries(given).map(([name, check]) => [
      name,
      asSql(withColumns(table, check), `checks.${name}`),
    ]),
  );
}
