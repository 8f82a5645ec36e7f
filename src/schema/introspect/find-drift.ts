import { isSameSet } from "../../primitives/same-set.ts";
import type { Db } from "../../run/database/session.ts";
import type { DialectName } from "../../shape/column.ts";
import type { FieldInfo, TableInfo } from "../../table/define/table-info.ts";
import { inline, LITERALS } from "../../table/expression/inline.ts";
import { tryValues, typeName } from "../sample/try-values.ts";
import { CATALOGS, findTable } from "./catalogs.ts";
import { compareKeys } from "./compare-keys.ts";
import { compareSqlType } from "./compare-sql-type.ts";
import { type Difference, listed, type Report } from "./difference.ts";
import type { Catalog, LiveColumn, LiveTable } from "./live-table.ts";

/** Whether the members that a column allows come from a declared check, and so not from its type. */
function isListedByCheck(
  table: TableInfo,
  { name, members }: LiveColumn,
  dialect: DialectName,
): boolean {
  return [...table.checks.values()].some((check) => {
    const text = inline(check, dialect);
    return text.includes(name) && members?.every((it) => text.includes(LITERALS[dialect](it)));
  });
}

/** What is wrong with a field's type for its column. If `isSettled`, only an enum's members can be. */
function typeProblem(
  field: FieldInfo,
  live: LiveColumn,
  { kinds }: Catalog,
  isSettled: boolean,
): string | undefined {
  let inner = field.type;
  // Postgres does not hold an array to its declared dimensions.
  while (live.dimensions && inner.codec.element) inner = inner.codec.element;
  const { kind, members } = inner.codec;
  // Text reads a whole array as the server writes it.
  const fits =
    live.dimensions && inner === field.type ? kind === "text" : kinds[live.family].includes(kind);
  if (!fits && !isSettled) {
    return `is ${live.type}, but is declared as ${typeName(field.type)}`;
  }
  if (!members || !live.members || isSameSet(members, live.members)) return undefined;
  return `allows ${listed(live.members)}, but is declared with ${listed(members)}`;
}

/** Compares whether a column can be NULL, and whether the database fills it in. */
function compareFilling(field: FieldInfo, live: LiveColumn, report: Report): void {
  if (live.isNullable !== field.type.isNullable) {
    const [is, declared] = live.isNullable ? ["nullable", "not "] : ["not null", ""];
    report("nullability", `is ${is}, but is ${declared}declared .nullable()`);
  }
  const isLeftToIt = field.default
    ? field.default.kind === "sql"
    : field.isGenerated && !live.isNullable;
  if (isLeftToIt && !live.isGenerated && live.default === undefined) {
    report("default", "has no default, but is declared as filled in by the database");
  }
}

function compareReferences(
  table: TableInfo,
  live: LiveTable,
  all: readonly LiveTable[],
  catalog: Catalog,
  report: Report,
): void {
  const pairs = (from: readonly string[], to: readonly string[]): string[] =>
    from.map((name, i) => catalog.fold(JSON.stringify([name, to[i]])));
  const undeclared = new Set(live.references);
  for (const reference of table.references) {
    const target = reference.target();
    const parent = findTable(all, target.table, catalog);
    const [from = [], to = []] = [reference.fields, target.fields].map((fields) =>
      fields.map(({ column }) => column),
    );
    const found = live.references.find(
      (each) =>
        parent &&
        findTable(all, { schema: each.schema, name: each.table }, catalog) === parent &&
        isSameSet(pairs(from, to), pairs(each.columns, each.to.length ? each.to : parent.key)),
    );
    const what = `foreign key from ${listed(from)} to ${target.table.name} ${listed(to)}`;
    if (!found) report("reference", `has no ${what}`);
    else undeclared.delete(found);
    for (const [event, option] of [
      ["delete", "onDelete"],
      ["update", "onUpdate"],
    ] as const) {
      const declared = reference[option] ?? "no action";
      if (!found || found[option] === declared) continue;
      const has = `on ${event} ${found[option]} for its ${what}`;
      report("reference", `has ${has}, but is declared with ${declared}`);
    }
  }
  for (const { columns, table: parent } of undeclared) {
    const what = `a foreign key from ${listed(columns)} to ${parent}`;
    report("reference", `has ${what}, which is not declared`, false);
  }
}

async function compareTable(
  db: Db,
  table: TableInfo,
  all: readonly LiveTable[],
  warn: (message: string) => void,
): Promise<Difference[]> {
  const catalog = CATALOGS[db.dialect];
  const differences: Difference[] = [];
  const name = table.schema ? `${table.schema}.${table.name}` : table.name;
  const reportOn =
    (column?: string): Report =>
    (kind, problem, isDrift = true) => {
      const message = `${column ? `${name}.${column}` : name} ${problem}`;
      differences.push({ table: name, column, kind, isDrift, message });
    };
  const live = findTable(all, table, catalog);
  if (!live) {
    reportOn()("table", "is not in the database");
    return differences;
  }
  const undeclared = new Map(live.columns.map((column) => [catalog.fold(column.name), column]));
  const fields = new Map<LiveColumn, FieldInfo>();
  for (const field of table.fields) {
    const column = undeclared.get(catalog.fold(field.column));
    if (column) fields.set(column, field);
  }
  const findings = await tryValues(db, live, fields, warn);
  for (const field of table.fields) {
    const column = undeclared.get(catalog.fold(field.column));
    undeclared.delete(catalog.fold(field.column));
    const finding = column && findings.get(column);
    const warnOf = (problem: string): void => warn(`${name}.${field.column} ${problem}`);
    const report = reportOn(field.column);
    if (!finding) {
      report("column", "is not in the database");
      continue;
    }
    const members = isListedByCheck(table, column, db.dialect) ? undefined : column.members;
    const isNamed = await compareSqlType(db, field.type, column, report);
    // A SQLite column holds what it is given, whatever its type says.
    const isSettled = isNamed || (finding.isProven && db.dialect === "sqlite");
    const wrong = typeProblem(field, { ...column, members }, catalog, isSettled);
    const [first = "", ...others] = finding.problems;
    if (wrong) report("type", wrong);
    else {
      if (finding.isUnreadable) report("value", first);
      for (const problem of finding.isUnreadable ? others : finding.problems) warnOf(problem);
    }
    if (!live.isView) compareFilling(field, column, report);
  }
  for (const column of undeclared.values()) {
    const isRequired = !column.isNullable && !column.isGenerated && column.default === undefined;
    const problem = `is not declared${isRequired ? ", and every insert needs it" : ""}`;
    reportOn(column.name)("column", problem, isRequired);
  }
  if (!live.isView) {
    compareKeys(table, live, catalog, reportOn());
    compareReferences(table, live, all, catalog, reportOn());
  }
  return differences;
}

/**
 * How the database differs from each of these declarations, in their order. `warn` is told of
 * values that a declaration would not write back as they are.
 */
export async function findDrift(
  db: Db,
  tables: readonly TableInfo[],
  warn: (message: string) => void,
): Promise<Difference[][]> {
  const catalog = CATALOGS[db.dialect];
  const involved = tables.flatMap((table) => [
    table,
    ...table.references.map((each) => each.target().table),
  ]);
  const schemas = involved.flatMap(({ schema }) => schema ?? []);
  const all = await catalog.read(db, schemas, () => {});
  const differences = [];
  for (const table of tables) differences.push(await compareTable(db, table, all, warn));
  return differences;
}
