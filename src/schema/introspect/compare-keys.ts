import { isSameSet } from "../../primitives/same-set.ts";
import { Sql } from "../../sql/fragment.ts";
import {
  expressionsOf,
  type FieldInfo,
  type IndexInfo,
  plainFields,
  type TableInfo,
} from "../../table/define/table-info.ts";
import { listed, type Report } from "./difference.ts";
import type { Catalog, LiveExpressionIndex, LiveTable } from "./live-table.ts";

/**
 * Finds each declared index on expressions, whose text the engine may have rewritten: by its name,
 * or else among the undeclared ones that have its columns and expressions in the same places.
 * Gives those that it found.
 */
function findExpressionIndexes(
  table: TableInfo,
  live: LiveTable,
  { fold }: Catalog,
  report: Report,
): LiveExpressionIndex[] {
  const isNamed = (index: LiveExpressionIndex, { name }: IndexInfo): boolean =>
    !!index.name && fold(index.name) === fold(name ?? "");
  // To an engine, a column with a collation is no expression.
  const all = [...live.expressionIndexes, ...live.indexes];
  const unclaimed = new Set(
    live.expressionIndexes.filter((it) => !table.indexes.some((own) => isNamed(it, own))),
  );
  return table.indexes.flatMap((declared) => {
    if (!expressionsOf(declared).length) return [];
    const { name, terms, isUnique, where } = declared;
    const fits = (index: LiveExpressionIndex): boolean =>
      (index.isUnique || !isUnique) &&
      !index.where === !where &&
      index.columns.length === terms.length &&
      terms.every(({ by }, i) => {
        const column = index.columns[i]?.name;
        if (by instanceof Sql) return !column || isNamed(index, declared);
        return fold(column ?? "") === fold(by.column);
      });
    const named = all.find((index) => isNamed(index, declared));
    const found = (named ? [named] : [...unclaimed]).find(fits);
    if (found) unclaimed.delete(found);
    else {
      const what = `${where ? "partial " : ""}${isUnique ? "unique " : ""}index ${name}`;
      const on = terms.map(({ by }) => (by instanceof Sql ? "an expression" : by.column));
      report(isUnique ? "unique" : "index", `has no ${what} on ${listed(on)}`);
    }
    return found ?? [];
  });
}

/** Compares a table's key, unique sets and indexes. */
export function compareKeys(
  table: TableInfo,
  live: LiveTable,
  catalog: Catalog,
  report: Report,
): void {
  const { fold } = catalog;
  const columns = (fields: readonly FieldInfo[]): string[] => fields.map(({ column }) => column);
  const isSame = (a: readonly string[], b: readonly string[]): boolean =>
    isSameSet(a.map(fold), b.map(fold));
  const key = columns(table.key);
  if (!isSame(key, live.key)) {
    const has = live.key.length ? `the primary key ${listed(live.key)}` : "no primary key";
    report("key", `has ${has}, but is declared with ${key.length ? listed(key) : "none"}`);
  }
  const onExpressions = findExpressionIndexes(table, live, catalog, report);
  const undeclared = new Set(live.indexes.filter((index) => !onExpressions.includes(index)));
  const wanted = [
    ...table.unique.map((set) => ({ names: columns(set), isUnique: true, isPartial: false })),
    ...table.indexes
      .filter((index) => !expressionsOf(index).length)
      .map((index) => ({
        names: columns(plainFields(index)),
        isUnique: index.isUnique,
        isPartial: !!index.where,
      })),
  ];
  for (const { names, isUnique, isPartial } of wanted) {
    const found = live.indexes.filter((index) => {
      const own = index.columns.map(({ name }) => name);
      if (!!index.where !== isPartial) return false;
      return isUnique ? index.isUnique && isSame(own, names) : fold(`${own}`) === fold(`${names}`);
    });
    if (isUnique) for (const index of found) undeclared.delete(index);
    if (found.length || (!isPartial && isSame(names, live.key))) continue;
    const what = isUnique ? "unique constraint or index" : "index";
    const problem = `has no ${isPartial ? "partial " : ""}${what} on ${listed(names)}`;
    report(isUnique ? "unique" : "index", problem);
  }
  for (const index of undeclared) {
    const names = listed(index.columns.map(({ name }) => name));
    if (index.isUnique) report("unique", `is unique on ${names}, which is not declared`, false);
  }
}
