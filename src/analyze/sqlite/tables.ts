import type * as ast from "sqlite3-parser";
import type { Db } from "../../run/database/session.ts";
import { scanAll } from "../../run/query/scan.ts";
import { CATALOGS } from "../../schema/introspect/catalogs.ts";
import type { LiveColumn } from "../../schema/introspect/live-table.ts";
import type { Infer } from "../../shape/row.ts";
import * as t from "../../shape/t.ts";
import { sql } from "../../sql/tag.ts";
import type { TableColumn, TableFacts } from "../infer/relation.ts";
import type { TypeFacts } from "../tree/type.ts";
import { expression } from "./parse/expression.ts";
import type { Parse } from "./parse/parser.ts";
import { BOUNDS, INTEGER_TYPE, REAL_TYPE, TEXT_TYPE } from "./types.ts";

export const { fold } = CATALOGS.sqlite;

const Entry = t.row({
  name: t.text,
  type: t.text,
  wr: t.bool,
  sql: t.text.nullable(),
  hasTriggers: t.bool,
});
const Declared = t.row({
  name: t.text,
  notnull: t.bool,
  pk: t.int,
  hidden: t.int,
  isIndexed: t.bool,
});

const ENTRIES = sql`select l.name, l.type, l.wr, m.sql, exists (select 1 from sqlite_master as g
  where g.type = 'trigger' and g.tbl_name = l.name collate nocase) as has_triggers
from pragma_table_list as l left join sqlite_master as m on m.name = l.name and m.type <> 'trigger'
where l.schema = 'main' and l.name not glob '_cf_*'`.into(Entry);

const declaredColumns = (table: string) =>
  sql`select x.name, x."notnull", x.pk, x.hidden,
  exists (select 1 from pragma_index_list(${table}) where origin = 'pk') as is_indexed
from pragma_table_xinfo(${table}) as x order by x.cid`.into(Declared);

/** The columns of SQLite's own tables that are read most. */
const INTERNAL: Readonly<Record<string, TypeFacts>> = {
  type: TEXT_TYPE,
  name: TEXT_TYPE,
  tbl_name: TEXT_TYPE,
  sql: TEXT_TYPE,
  rootpage: INTEGER_TYPE,
  seq: INTEGER_TYPE,
};

function declaredType(column: LiveColumn | undefined, isCollated: boolean): TypeFacts {
  if (!column || column.family === "any") return {};
  const [kind = "text"] = CATALOGS.sqlite.kinds[column.family];
  // Under a collation, a check lets other strings through.
  const { members } = kind === "text" && !isCollated ? column : { members: undefined };
  const bound = BOUNDS[kind];
  return {
    kind: members ? "enum" : kind,
    sql: column.type.toLowerCase(),
    members,
    ...(bound && { bound }),
  };
}

function toTable(
  entry: Infer<typeof Entry>,
  declared: readonly Infer<typeof Declared>[],
  { live, parse }: { live: readonly LiveColumn[]; parse: Parse },
): TableFacts {
  const parsed = parse(entry.sql ?? "");
  const { node, reader } = parsed.problem ? { node: undefined, reader: undefined } : parsed;
  const isVirtual = entry.type === "virtual";
  const isFullText = node?.type === "CreateVirtualTableStmt" && /^fts/i.test(node.moduleName.text);
  const definitions =
    node?.type === "CreateTableStmt" && "columns" in node.body ? node.body.columns : [];
  // Any other primary key has an index, and in a table with a rowid it allows NULL.
  const rowid =
    entry.type !== "view" && !isVirtual && declared.find(({ pk, isIndexed }) => pk && !isIndexed);
  const columns = declared.map((column, i): TableColumn => {
    const { name } = column;
    const constraints: ast.ColumnConstraint[] =
      definitions[i]?.constraints.map((each) => each.constraint) ?? [];
    const fallback = constraints.findLast((each) => each.type === "DefaultColumnConstraint");
    const isCollated =
      !definitions[i] || constraints.some((each) => each.type === "CollateColumnConstraint");
    let type = declaredType(
      live.find((each) => each.name === name),
      isCollated,
    );
    if (entry.name.startsWith("sqlite_")) type = INTERNAL[name] ?? {};
    if (isFullText && (!column.hidden || name === entry.name)) type = TEXT_TYPE;
    if (isFullText && name === "rank") type = REAL_TYPE;
    return {
      name,
      type,
      source: { schema: "main", table: entry.name, column: name },
      isNonNull: !isVirtual && (column.notnull || column === rowid),
      isHidden: column.hidden === 1,
      isComputed: column.hidden > 1,
      default: () => fallback && reader && expression(fallback.expr, reader),
    };
  });
  const key = rowid && columns[declared.indexOf(rowid)];
  const rowids = (entry.wr || entry.type === "view" ? [] : ["rowid", "oid", "_rowid_"]).map(
    (name) => ({
      name,
      type: INTEGER_TYPE,
      isNonNull: true,
      isHidden: true,
      shownAs: key ? key.name : "rowid",
    }),
  );
  return {
    columns: [...columns, ...rowids],
    definition: node?.type === "CreateViewStmt" ? () => reader?.query(node.select) : undefined,
    hasTriggers: entry.hasTriggers,
    isRewritten: isVirtual || entry.type === "view",
  };
}

/** A database's tables and views, by their folded names. */
export async function readTables(db: Db, parse: Parse): Promise<Map<string, [string, TableFacts]>> {
  const live = await CATALOGS.sqlite.read(db, [], () => {});
  const entries = await scanAll(db, ENTRIES);
  const tables = entries.map(async (entry): Promise<[string, [string, TableFacts]][]> => {
    const columns = live.find(({ name }) => name === entry.name)?.columns;
    // The catalog leaves out a view that has lost its table, and a table that lacks its extension.
    if (!columns && (entry.type === "view" || entry.type === "virtual")) return [];
    const declared = await scanAll(db, declaredColumns(entry.name));
    const table = toTable(entry, declared, { live: columns ?? [], parse });
    const names = entry.name === "sqlite_schema" ? [entry.name, "sqlite_master"] : [entry.name];
    return names.map((name) => [fold(name), [name, table]]);
  });
  return new Map((await Promise.all(tables)).flat());
}
