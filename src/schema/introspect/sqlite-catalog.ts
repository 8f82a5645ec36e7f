import { isDbError } from "../../error/db-error.ts";
import type { Db } from "../../run/database/session.ts";
import { scanAll } from "../../run/query/scan.ts";
import * as t from "../../shape/t.ts";
import { sqlite } from "../../sql/dialects/sqlite.ts";
import { tokensOf } from "../../sql/parse/tokenizer.ts";
import { unquote } from "../../sql/parse/unquote.ts";
import { sql } from "../../sql/tag.ts";
import type { ReferentialAction } from "../../table/define/table-info.ts";
import {
  type Catalog,
  type Family,
  type LiveExpressionIndex,
  type LiveReference,
  type LiveTable,
  sortIndexes,
} from "./live-table.ts";

/** By SQLite's own rules of affinity, and then by the names that people use. */
const FAMILIES: readonly (readonly [RegExp, Family])[] = [
  [/int/i, "integer"],
  [/char|clob|text/i, "text"],
  [/blob/i, "bytes"],
  [/real|floa|doub/i, "float"],
  [/^bool|^bit$/i, "bool"],
  [/datetime|timestamp/i, "timestamp"],
  [/^date$/i, "date"],
  [/^json/i, "json"],
  [/uuid|guid/i, "uuid"],
  [/numeric|decimal|money|number/i, "numeric"],
];

/** The family of the type with this name. */
export const sqliteFamilyOf = (type: string): Family =>
  FAMILIES.find(([pattern]) => pattern.test(type))?.[1] ?? "any";

const fold = (name: string): string => name.replace(/[A-Z]/g, (letter) => letter.toLowerCase());

const KEYWORD_VALUE = /^(true|false|current_(date|time|timestamp))$/i;
const NAME = /^("([^"]|"")*"|`([^`]|``)*`|\[[^\]]*\]|[\p{L}_][\p{L}\p{N}_$]*)$/u;

/** A default as an expression. SQLite takes a name there for text, which it does nowhere else. */
function defaultOf(written: string): string | undefined {
  if (/^null$/i.test(written)) return undefined;
  const isText = NAME.test(written) && !KEYWORD_VALUE.test(written);
  return isText ? `'${unquote(written).replaceAll("'", "''")}'` : written;
}

/** For each column that has a `check (column in (…))`, the tokens of its values. */
function listedValues(definition: string): Map<string, string[]> {
  const tokens = tokensOf(definition, sqlite.lexicon).map(({ text }) => text);
  const lists = new Map<string, string[]>();
  tokens.forEach((token, at) => {
    const [open, column = "", operator = "", list] = tokens.slice(at + 1, at + 5);
    if (fold(`${token}${open}${operator}${list}`) !== "check(in(") return;
    const end = tokens.indexOf(")", at);
    const values = tokens.slice(at + 5, end).filter((value) => value !== ",");
    if (tokens[end + 1] === ")") lists.set(fold(unquote(column)), values);
  });
  return lists;
}

function conditionOf(definition: string): string | undefined {
  const where = tokensOf(definition, sqlite.lexicon).find(({ word }) => word === "where");
  return where && definition.slice(where.end).trim();
}

async function readIndexes(db: Db, table: string): Promise<LiveExpressionIndex[]> {
  const rows = await scanAll(
    db,
    sql`select l.name, l."unique", m.sql, x.name as "column", x."desc"
from pragma_index_list(${table}) as l join pragma_index_xinfo(l.name) as x
left join sqlite_master as m on m.type = 'index' and m.name = l.name
where l.origin <> 'pk' and x.key order by l.name, x.seqno`.into(
      t.row({
        name: t.text,
        unique: t.bool,
        sql: t.text.nullable(),
        column: t.text.nullable(),
        desc: t.bool,
      }),
    ),
  );
  return rows.flatMap((row, at) => {
    const parts = rows.filter(({ name }) => name === row.name);
    if (rows[at - 1]?.name === row.name) return [];
    return {
      name: row.sql === null ? undefined : row.name,
      columns: parts.map(({ column, desc }) => ({ name: column, isDescending: desc })),
      isUnique: row.unique,
      where: conditionOf(row.sql ?? ""),
    };
  });
}

async function readReferences(db: Db, table: string): Promise<LiveReference[]> {
  const names = { table: t.text, from: t.text, to: t.text.nullable() };
  const rows = await scanAll(
    db,
    sql`select * from pragma_foreign_key_list(${table}) order by id desc, seq`.into(
      t.row({ id: t.int, seq: t.int, ...names, onDelete: t.text, onUpdate: t.text }),
    ),
  );
  return rows
    .filter(({ seq }) => seq === 0)
    .map((first) => {
      const parts = rows.filter(({ id }) => id === first.id);
      return {
        columns: parts.map(({ from }) => from),
        schema: "main",
        table: first.table,
        to: parts.flatMap(({ to }) => to ?? []),
        onDelete: fold(first.onDelete) as ReferentialAction,
        onUpdate: fold(first.onUpdate) as ReferentialAction,
      };
    });
}

const Listed = t.row({ name: t.text, type: t.text, wr: t.bool, sql: t.text });

async function readTable(
  db: Db,
  { name, type, wr, sql: definition }: { name: string; type: string; wr: boolean; sql: string },
): Promise<LiveTable> {
  const rows = await scanAll(
    db,
    sql`select * from pragma_table_xinfo(${name}) where hidden <> 1 order by cid`.into(
      t.row({
        name: t.text,
        type: t.text,
        notnull: t.bool,
        dfltValue: t.text.nullable(),
        pk: t.int,
        hidden: t.int,
      }),
    ),
  );
  const key = rows.filter(({ pk }) => pk).sort((a, b) => a.pk - b.pk);
  const lists = listedValues(definition);
  const columns = rows.map((row) => {
    const values = lists.get(fold(row.name));
    const isFlag = values?.toSorted().join() === "0,1";
    const isRowid = !wr && key.length === 1 && row.pk > 0 && fold(row.type) === "integer";
    const family = sqliteFamilyOf(row.type);
    return {
      name: row.name,
      type: row.type || "untyped",
      family: isFlag && family === "integer" ? "bool" : family,
      oid: 0,
      isComposite: false,
      precision: 0,
      dimensions: 0,
      members:
        values?.length && values.every((v) => v.startsWith("'")) ? values.map(unquote) : undefined,
      isNullable: !row.notnull && !row.pk,
      default: defaultOf(row.dfltValue ?? "null"),
      isGenerated: isRowid || row.hidden > 1,
    };
  });
  return {
    schema: "main",
    name,
    isVisible: true,
    isView: type !== "table",
    columns,
    key: key.map((column) => column.name),
    ...sortIndexes(await readIndexes(db, name)),
    references: await readReferences(db, name),
  };
}

const TIMES = ["timestamp", "isoTimestamp", "instant"] as const;
const UNIX = ["unixSeconds", "unixMillis"] as const;
const TEXTS = ["text", "enum", "uuid", "decimal", ...TIMES, "date", "json", "array"] as const;

/** How to look at a SQLite database. */
export const sqliteCatalog: Catalog = {
  async read(db, _schemas, skipped) {
    const listed = await scanAll(
      db,
      sql`select l.name, l.type, l.wr, m.sql from pragma_table_list as l
join sqlite_master as m on m.name = l.name and m.type in ('table', 'view')
where l.schema = 'main' and l.type <> 'shadow' and l.name not glob 'sqlite_*'
  and l.name not glob '_cf_*' and l.name not glob 'libsql_*' order by l.name`.into(Listed),
    );
    const tables = listed.map((each) =>
      readTable(db, each).catch((error) => {
        // A view may have lost its table, and a virtual table its extension.
        if (each.type === "table" || !isDbError(error, "syntax")) throw error;
        skipped(`${each.name} can't be read: ${error.message}`);
        return [];
      }),
    );
    return (await Promise.all(tables)).flat();
  },
  kinds: {
    integer: ["int", "bigint", "bool", ...UNIX],
    float: ["real"],
    numeric: ["decimal", "real", "int", "bigint", "bool", ...UNIX],
    text: TEXTS,
    uuid: ["uuid", "text", "bytes"],
    bool: ["bool", "int", "text"],
    bytes: ["bytes", "text", "json"],
    timestamp: ["timestamp", "isoTimestamp", ...UNIX, "text", "instant", "real"],
    date: ["date", "timestamp", "isoTimestamp", ...UNIX, "text", "instant", "real"],
    json: ["json", "text", "array"],
    any: ["text", "int", "bigint", "real", "bytes", "bool", ...UNIX, ...TEXTS],
  },
  fold,
};
