import { scanAll } from "../../run/query/scan.ts";
import type { Column } from "../../shape/column.ts";
import * as t from "../../shape/t.ts";
import { unquote } from "../../sql/parse/unquote.ts";
import { sql } from "../../sql/tag.ts";
import type { ReferentialAction } from "../../table/define/table-info.ts";
import {
  type Catalog,
  type Family,
  type LiveColumn,
  type LiveExpressionIndex,
  type LiveTable,
  sortIndexes,
} from "./live-table.ts";

/** Any other type is read as the server's text for it. */
const FAMILIES: Readonly<Record<string, Family>> = {
  int2: "integer",
  int4: "integer",
  int8: "integer",
  oid: "integer",
  float4: "float",
  float8: "float",
  numeric: "numeric",
  uuid: "uuid",
  bool: "bool",
  bytea: "bytes",
  timestamp: "timestamp",
  timestamptz: "timestamp",
  date: "date",
  json: "json",
  jsonb: "json",
};

/** The family of the type with this `typname`. */
export const familyOf = (name: string): Family =>
  (Object.hasOwn(FAMILIES, name) && FAMILIES[name]) || "text";

const ACTIONS: Readonly<Record<string, ReferentialAction>> = {
  a: "no action",
  r: "restrict",
  c: "cascade",
  n: "set null",
  d: "set default",
};

interface RawColumn {
  name: string;
  type: string;
  base: string;
  oid: number;
  isComposite: boolean;
  precision: number;
  dimensions: number;
  labels: string[] | null;
  checks: string[] | null;
  isNullable: boolean;
  default: string | null;
  isGenerated: boolean;
}

interface RawTable
  extends Omit<LiveTable, "columns" | "key" | "indexes" | "expressionIndexes" | "references"> {
  columns: RawColumn[] | null;
  key: string[] | null;
  indexes:
    | (Omit<LiveExpressionIndex, "name" | "where"> & Record<"name" | "where", string | null>)[]
    | null;
  references: LiveTable["references"] | null;
}

const namesOf = (table: string, numbers: string): string =>
  `(select json_agg(a.attname order by k.n) from unnest(${numbers}) with ordinality as k (attnum, n)
    join pg_attribute a on a.attrelid = ${table} and a.attnum = k.attnum)`;

// A domain or an array is followed down to the type that its values have.
const COLUMNS = `select json_agg(json_build_object(
  'name', a.attname, 'type', format_type(a.atttypid, a.atttypmod), 'base', b.typname,
  'oid', b.oid::int8, 'isComposite', b.typtype = 'c',
  'precision', case when b.typmod < 0 then 6 else b.typmod end,
  'dimensions', case when b.arrays > 0 then greatest(b.arrays, a.attndims) else 0 end,
  'labels', (select json_agg(enumlabel order by enumsortorder) from pg_enum where enumtypid = b.oid),
  'checks', (select json_agg(pg_get_constraintdef(k.oid)) from pg_constraint k
    where k.conrelid = c.oid and k.contype = 'c' and k.conkey = array[a.attnum]),
  'isNullable', not (a.attnotnull or y.typnotnull),
  'default', coalesce(pg_get_expr(d.adbin, d.adrelid), y.typdefault),
  'isGenerated', a.attidentity <> '' or a.attgenerated <> '') order by a.attnum)
from pg_attribute a join pg_type y on y.oid = a.atttypid
left join pg_attrdef d on d.adrelid = a.attrelid and d.adnum = a.attnum
cross join lateral (
  with recursive chain (oid, typmod, arrays, depth) as (
    select a.atttypid, a.atttypmod, 0, 0 union all
    select case when p.typtype = 'd' then p.typbasetype else p.typelem end,
      greatest(typmod, p.typtypmod), arrays + (p.typtype <> 'd')::int, depth + 1
    from chain join pg_type p on p.oid = chain.oid
    where p.typtype = 'd' or (p.typcategory = 'A' and p.typelem <> 0 and p.typdelim = ','
      and p.typname not like '%vector'))
  select p.oid, p.typname, p.typtype, typmod, arrays from chain join pg_type p on p.oid = chain.oid
  order by depth desc limit 1) b
where a.attrelid = c.oid and a.attnum > 0 and not a.attisdropped`;

const INDEXES = `select json_agg(json_build_object(
  'name', case when not exists (select from pg_constraint k
    where k.conindid = x.oid and k.contype = 'u') then x.relname end,
  'columns', (select json_agg(json_build_object(
      'name', a.attname, 'isDescending', i.indoption[n] & 1 = 1) order by n)
    from generate_series(0, i.indnkeyatts - 1) n
    left join pg_attribute a on a.attrelid = c.oid and a.attnum = i.indkey[n]),
  'isUnique', i.indisunique, 'where', pg_get_expr(i.indpred, i.indrelid)) order by x.relname)
from pg_index i join pg_class x on x.oid = i.indexrelid join pg_am m on m.oid = x.relam
where i.indrelid = c.oid and i.indisvalid and not i.indisprimary and m.amname = 'btree'`;

const REFERENCES = `select json_agg(json_build_object(
  'columns', ${namesOf("c.oid", "f.conkey")}, 'to', ${namesOf("p.oid", "f.confkey")},
  'schema', s.nspname, 'table', p.relname, 'onDelete', f.confdeltype, 'onUpdate', f.confupdtype)
  order by f.conname)
from pg_constraint f join pg_class p on p.oid = f.confrelid join pg_namespace s on s.oid = p.relnamespace
where f.conrelid = c.oid and f.contype = 'f' and f.conparentid = 0`;

const TABLES = `select json_build_object(
  'schema', n.nspname, 'name', c.relname, 'isVisible', pg_table_is_visible(c.oid),
  'isView', c.relkind in ('v', 'm'), 'columns', (${COLUMNS}), 'indexes', (${INDEXES}),
  'references', (${REFERENCES}),
  'key', (select ${namesOf("c.oid", "f.conkey")} from pg_constraint f
    where f.conrelid = c.oid and f.contype = 'p'))
from pg_class c join pg_namespace n on n.oid = c.relnamespace
where c.relkind in ('r', 'p', 'v', 'm', 'f') and not c.relispartition
  and not exists (select from pg_depend e
    where e.classid = 'pg_class'::regclass and e.objid = c.oid and e.deptype = 'e')
  and (n.nspname = any (current_schemas(false)) or n.nspname = any ($1::text[]))
order by n.nspname, c.relname`;

const STRING = /'(?:[^']|'')*'/g;
/** How the server writes `check (column in (…))` back, once its strings and casts are gone. */
const IS_LISTED = /^CHECK \(+("(?:[^"]|"")+"|\w+)\)? = (ANY \(+ARRAY\[[(), ]*\])?\)+$/;

function toColumn({ base, labels, checks, ...column }: RawColumn): LiveColumn {
  const listing = checks?.find((check) =>
    IS_LISTED.test(check.replace(STRING, "").replace(/::(text|character varying)(\[\])?/g, "")),
  );
  const isGenerated = column.isGenerated || /^nextval\(/.test(column.default ?? "");
  return {
    ...column,
    family: familyOf(base),
    members: labels?.length ? labels : listing?.match(STRING)?.map(unquote),
    default: isGenerated ? undefined : (column.default ?? undefined),
    isGenerated,
  };
}

/** How to look at a Postgres database. */
export const postgresCatalog: Catalog = {
  async read(db, schemas) {
    const query = sql.params(TABLES, [sql.value([...schemas], t.array(t.text))]);
    const tables = await scanAll(db, query.into(t.json() as Column<RawTable>));
    return tables.map((table) => ({
      ...table,
      columns: (table.columns ?? []).map(toColumn),
      key: table.key ?? [],
      ...sortIndexes(
        (table.indexes ?? []).map((index) => ({
          ...index,
          name: index.name ?? undefined,
          where: index.where ?? undefined,
        })),
      ),
      references: (table.references ?? []).map((reference) => ({
        ...reference,
        onDelete: ACTIONS[reference.onDelete] as ReferentialAction,
        onUpdate: ACTIONS[reference.onUpdate] as ReferentialAction,
      })),
    }));
  },
  kinds: {
    integer: ["int", "bigint", "unixSeconds", "unixMillis"],
    float: ["real"],
    numeric: ["decimal", "text", "real", "int", "bigint"],
    text: ["text", "enum", "uuid"],
    uuid: ["uuid", "text"],
    bool: ["bool"],
    bytes: ["bytes"],
    timestamp: ["timestamp", "isoTimestamp", "instant", "text"],
    date: ["date", "text"],
    json: ["json", "array", "text"],
    any: [],
  },
  fold: (name) => name,
};
