import type { Queryable } from "../../../run/database/session.ts";
import { scanAll } from "../../../run/query/scan.ts";
import { quoteName, sql } from "../../../sql/tag.ts";
import type { Schema, SchemaIndex, SchemaObject, SchemaTable } from "../model.ts";
import { parseTable, sqliteName } from "./parse-table.ts";
import {
  foldName,
  idsIn,
  meaningOf,
  type Node,
  parse,
  sourceText,
  splitAtCommas,
} from "./syntax.ts";

interface Entry {
  readonly type: string;
  readonly name: string;
  readonly owner: string;
  readonly text: string;
  /** As JSON. */
  readonly key: string;
  readonly keyIndexes: number;
}

const ENTRIES = `select
  case l.type when 'virtual' then 'virtual table' else m.type end as type,
  m.name, m.tbl_name as owner, m.sql as text,
  case l.type when 'table' then (select json_group_array(name) from
    (select name from pragma_table_info(m.name) where pk order by pk)) else '[]' end as key,
  (select count(*) from pragma_index_list(m.name) where origin = 'pk') as keyIndexes
from sqlite_master as m
left join pragma_table_list as l on l.schema = 'main' and l.name = m.name and m.type = 'table'
where m.sql is not null and m.name not glob 'sqlite_*' and l.type is not 'shadow'
order by m.rowid`;

function readIndex({ name, text }: Entry, table: Omit<SchemaTable, "indexes">): SchemaIndex {
  const nodes = parse(text);
  const body = nodes.slice(nodes.findIndex(({ kind }) => kind === "group"));
  const ids = table.columns.map(({ id }) => id);
  const terms = body[0]?.inside ?? [];
  const isUnique = nodes[1]?.word === "unique";
  const isColumn = (term: Node[]) => term.slice(1).every(({ word }) => /^(asc|desc)$/.test(word));
  return {
    ...sqliteName(name),
    sql: sourceText(nodes),
    meaning: `${isUnique} (${meaningOf(terms, ids)}) ${meaningOf(body.slice(1), ids)}`,
    columns: [...new Set(idsIn(body))].filter((id) => ids.includes(id)),
    isUnique,
    isPlain: body.length === 1 && splitAtCommas(terms).every(isColumn),
  };
}

const HAS_OUTSIDE_CONTENT = / using fts[45] \((.* , )?content = (?!''|"")/s;

function readObject({ type, name, owner, text }: Entry): SchemaObject {
  const nodes = parse(text);
  const isTrigger = type === "trigger";
  const meaning = meaningOf(nodes);
  const quoted = quoteName(name);
  const isIndex = type === "virtual table" && HAS_OUTSIDE_CONTENT.test(meaning);
  return {
    kind: type,
    id: foldName(name),
    name,
    meaning: isTrigger ? meaning.replace(" for each row ", " ") : meaning,
    create: sourceText(nodes),
    drop: `drop ${type.replace("virtual ", "")} ${quoted}`,
    fill: isIndex ? `insert into ${quoted} (${quoted}) values ('rebuild')` : undefined,
    owner: isTrigger ? { relation: foldName(owner) } : undefined,
    uses: [...new Set(idsIn(nodes.slice(3), true))].map((relation) => ({ relation })),
  };
}

/** Reads a SQLite database's schema, less the tables whose names `isLeftOut` picks. */
export async function readSqliteSchema(
  db: Queryable,
  isLeftOut: (table: string) => boolean,
): Promise<Schema> {
  const all = (await scanAll(db, sql.unsafe(ENTRIES))) as unknown as Entry[];
  const entries = all.filter(({ owner }) => !isLeftOut(owner));
  const ofType = (type: string): Entry[] => entries.filter((entry) => entry.type === type);
  const keys = new Map(
    ofType("table").map(({ name, key }) => [foldName(name), JSON.parse(key).map(foldName)]),
  );
  const keyOf = (table: string): string[] => keys.get(table) ?? [];
  const tables = ofType("table").map(({ name, text, key, keyIndexes }) => {
    const table = parseTable(name, text, { keyOf, keyIsRowid: key !== "[]" && !keyIndexes });
    const indexes = ofType("index").filter(({ owner }) => foldName(owner) === table.id);
    return { ...table, indexes: indexes.map((entry) => readIndex(entry, table)) };
  });
  return {
    tables,
    enums: [],
    views: ofType("view").map(readObject),
    foundations: ofType("virtual table").map(readObject),
    others: ofType("trigger").map(readObject),
  };
}
