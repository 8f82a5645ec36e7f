import { isOwn, TABLE_OPTIONS, usesOf } from "./queries.ts";

interface Fields {
  readonly name: string;
  /** What tells two of that name apart, if `create` doesn't. */
  readonly meaning?: string;
  readonly create?: string;
  readonly drop?: string;
  /** Whether it goes with `rel`, or with this column of it. */
  readonly owner?: true | string;
  readonly uses?: string;
}

function select(kind: string, fields: Fields, source: string): string {
  const { name, create = "null", meaning = create, drop = "null", owner, uses = "'[]'" } = fields;
  const column = owner === true ? "null" : owner;
  const ownedBy = owner ? `jsonb_build_object('relation', rel.id, 'column', ${column})` : "null";
  return `select '${kind}' as kind, (${name})::text collate "C" as name, (${meaning})::text collate "C" as meaning,
  (${create})::text collate "C" as create, (${drop})::text collate "C" as drop,
  ${ownedBy}::jsonb as owner, ${uses}::jsonb as uses from ${source}`;
}

const GRANTEE = "case grantee when 0 then 'public' else grantee::regrole::text end";
const WITH_COLUMNS =
  "rel join pg_attribute on attrelid = rel.oid and attnum > 0 and not attisdropped";
const KEYWORD = `case relkind when 'v' then 'view' when 'm' then 'materialized view' else 'table' end`;
const IS_TABLE_OR_VIEW = "relkind in ('r', 'p', 'v', 'm') and not relispartition";
const POLICY = `format('create policy %I on %s as %s for %s to %s', polname, id,
  case when polpermissive then 'permissive' else 'restrictive' end,
  case polcmd when 'r' then 'select' when 'a' then 'insert' when 'w' then 'update' when 'd' then 'delete' else 'all' end,
  (select string_agg(${GRANTEE}, ', ') from unnest(polroles) grantee))
  || coalesce(' using (' || pg_get_expr(polqual, polrelid, true) || ')', '')
  || coalesce(' with check (' || pg_get_expr(polwithcheck, polrelid, true) || ')', '')`;
const PARTITION = `concat_ws(E';\\n',
  concat_ws(' ', 'create table', p.id, 'partition of', inhparent::regclass,
    pg_get_expr(p.relpartbound, p.oid), 'partition by ' || pg_get_partkeydef(p.oid)),
  (select string_agg(format('alter table %s add constraint %I %s', p.id, conname, pg_get_constraintdef(oid, true)), E';\\n' order by conname)
    from pg_constraint where conrelid = p.oid and conislocal and conparentid = 0 and contype <> 'n'),
  (select string_agg(pg_get_indexdef(i.oid, 0, true), E';\\n' order by i.id) from pg_index join rel i on i.oid = indexrelid
    where indrelid = p.oid and not i.relispartition and not exists (select from pg_constraint where conindid = i.oid)))`;

/** What goes with a table or a view, and so must be made again when that is. */
const ATTACHED = [
  select(
    "partition",
    { name: "p.id", create: PARTITION, owner: true },
    `rel p join pg_inherits on inhrelid = p.oid join rel on rel.oid = pg_partition_root(p.oid)
    where p.relispartition and p.relkind in ('r', 'p')`,
  ),
  select(
    "trigger",
    {
      name: "tgname || ' on ' || name",
      create: `pg_get_triggerdef(g.oid, true) || case tgenabled when 'O' then '' else format(E';\\nalter table %s %s trigger %I', id,
        case tgenabled when 'D' then 'disable' when 'A' then 'enable always' else 'enable replica' end, tgname) end`,
      drop: "format('drop trigger %I on %s', tgname, id)",
      owner: true,
      uses: usesOf("pg_trigger", "g.oid"),
    },
    "rel join pg_trigger g on tgrelid = rel.oid where not tgisinternal and tgparentid = 0",
  ),
  select(
    "policy",
    {
      name: "polname || ' on ' || name",
      create: POLICY,
      drop: "format('drop policy %I on %s', polname, id)",
      owner: true,
      uses: usesOf("pg_policy", "p.oid"),
    },
    "rel join pg_policy p on polrelid = rel.oid",
  ),
  select(
    "rule",
    {
      name: "rulename || ' on ' || name",
      create: "rtrim(pg_get_ruledef(r.oid, true), ';')",
      drop: "format('drop rule %I on %s', rulename, id)",
      owner: true,
      uses: usesOf("pg_rewrite", "r.oid"),
    },
    "rel join pg_rewrite r on ev_class = rel.oid where rulename <> '_RETURN'",
  ),
  select(
    "row security",
    {
      name: "'of ' || name",
      create: `format('alter table %s %s', id, concat_ws(', ', case when relrowsecurity then 'enable row level security' end,
        case when relforcerowsecurity then 'force row level security' end))`,
      owner: true,
    },
    "rel where relrowsecurity or relforcerowsecurity",
  ),
  select(
    "index",
    { name: "indexrelid::regclass", create: "pg_get_indexdef(indexrelid, 0, true)", owner: true },
    "rel join pg_index on indrelid = rel.oid where relkind = 'm'",
  ),
  select(
    "comment",
    {
      name: "'on ' || name || coalesce('.' || attname, '')",
      create: `format('comment on %s is %L', coalesce('column ' || id || '.' || quote_ident(attname), ${KEYWORD} || ' ' || id), description)`,
      owner: "attname",
    },
    `rel join pg_description on objoid = rel.oid and classoid = 'pg_class'::regclass
    left join pg_attribute on attrelid = rel.oid and attnum = objsubid where ${IS_TABLE_OR_VIEW}`,
  ),
  ...[
    ["relacl", "rel", "''", "null"],
    ["attacl", WITH_COLUMNS, "format(' (%I)', attname)", "attname"],
  ].map(([acl, source, column, owner]) =>
    select(
      "grant",
      {
        name: `format('%s%s on %s to %s', lower(privilege_type), ${column}, name, ${GRANTEE})`,
        create: `format('grant %s%s on %s to %s%s', lower(privilege_type), ${column}, id, ${GRANTEE},
          case when is_grantable then ' with grant option' end)`,
        owner: owner as string,
      },
      `${source}, aclexplode(${acl}) where grantee <> relowner`,
    ),
  ),
  select(
    "owner",
    {
      name: "'of ' || name",
      create: "format('alter table %s owner to %s', id, relowner::regrole)",
      owner: true,
    },
    `rel where ${IS_TABLE_OR_VIEW} and pg_get_userbyid(relowner) <> current_user`,
  ),
  select(
    "clustering",
    {
      name: "'of ' || rel.name",
      create: "format('alter table %s cluster on %I', rel.id, i.relname)",
      owner: true,
    },
    "rel join pg_index on indrelid = rel.oid and indisclustered join rel i on i.oid = indexrelid",
  ),
  select(
    "default",
    {
      name: "'of ' || name || '.' || attname",
      create:
        "format('alter view %s alter %I set default %s', id, attname, pg_get_expr(adbin, adrelid, true))",
      owner: true,
    },
    `${WITH_COLUMNS} join pg_attrdef on adrelid = rel.oid and adnum = attnum where relkind = 'v'`,
  ),
  select(
    "owning column",
    {
      name: "'of ' || s.name",
      create: "format('alter sequence %s owned by %s.%I', s.id, rel.id, attname)",
      owner: "attname",
    },
    `${WITH_COLUMNS} join pg_depend on classid = 'pg_class'::regclass and refobjid = rel.oid and refobjsubid = attnum
    join rel s on s.oid = objid where s.relkind = 'S' and s.oid not in (select seqrelid from counter)`,
  ),
  select(
    "replica identity",
    {
      name: "'of ' || name",
      create: `format('alter table %s replica identity %s', id, case relreplident when 'f' then 'full' when 'n' then 'nothing'
        else (select 'using index ' || quote_ident(i.relname) from pg_index join rel i on i.oid = indexrelid
          where indrelid = rel.oid and indisreplident) end)`,
      owner: true,
    },
    "rel where relkind in ('r', 'p') and relreplident <> 'd'",
  ),
];

/** Catalogs of which only the names are compared, and the fields that hold no oid. */
const NAMED =
  `cast operator opclass opfamily collation conversion language ts_config ts_dict ts_parser
  ts_template event_trigger foreign_data_wrapper foreign_server publication publication_rel
  default_acl transform am`.split(/\s+/);

const own = (catalog: string, alias: string): string => isOwn(catalog, `${alias}.oid`);
const isPart = (catalog: string, alias: string): string =>
  `exists (select from pg_depend where classid = '${catalog}'::regclass and objid = ${alias}.oid and deptype = 'i')`;
const attributesOf = (relation: string): string => `(
  select string_agg(attname || ' ' || format_type(atttypid, atttypmod), ', ' order by attnum)
  from pg_attribute where attrelid = ${relation} and attnum > 0 and not attisdropped)`;

/** Those that SQL can set. PGlite keeps one of its own there, which differs from run to run. */
const COLUMN_OPTIONS =
  "array(select o from unnest(attoptions) o where o ~ '^n_distinct' order by 1)";

const STANDING_ALONE = [
  select(
    "function",
    {
      name: "p.oid::regprocedure",
      meaning: `concat(proacl, case when prokind <> 'a' then regexp_replace(pg_get_functiondef(p.oid), '(''[^'']*'')|\\s+', '\\1 ', 'g')
        else (select concat_ws(' ', aggtransfn, aggfinalfn, aggtranstype::regtype, agginitval) from pg_aggregate where aggfnoid = p.oid) end)`,
    },
    `pg_proc p where ${own("pg_proc", "p")} and not ${isPart("pg_proc", "p")}`,
  ),
  select(
    "type",
    {
      name: "t.oid::regtype",
      meaning: `concat_ws(' ', typtype, format_type(typbasetype, typtypmod), typnotnull, typdefault, typcollation::regcollation, ${attributesOf("typrelid")},
        (select rngsubtype::regtype from pg_range where rngtypid = t.oid),
        (select string_agg(pg_get_constraintdef(oid, true), ' ' order by conname) from pg_constraint where contypid = t.oid))`,
    },
    `pg_type t where ${own("pg_type", "t")} and typtype <> 'e' and not ${isPart("pg_type", "t")}`,
  ),
  select(
    "foreign table",
    { name: "name", meaning: attributesOf("rel.oid") },
    "rel where relkind = 'f'",
  ),
  select(
    "statistics",
    {
      name: "stxname",
      create: "pg_get_statisticsobjdef(s.oid)",
      owner: true,
      uses: usesOf("pg_statistic_ext", "s.oid"),
    },
    "rel join pg_statistic_ext s on stxrelid = rel.oid",
  ),
  select(
    "options",
    { name: "'of ' || name", meaning: `relpersistence::text || ${TABLE_OPTIONS}`, owner: true },
    `rel where relkind in ('r', 'p') and not relispartition and (relpersistence <> 'p' or ${TABLE_OPTIONS} <> '')`,
  ),
  select(
    "persistence",
    { name: "'of ' || name", meaning: "relpersistence" },
    "rel where relkind = 'S' and relpersistence <> 'p' and oid not in (select seqrelid from counter)",
  ),
  select(
    "grant",
    { name: "'on type ' || t.oid::regtype", meaning: "typacl" },
    `pg_type t where ${own("pg_type", "t")} and typacl is not null`,
  ),
  select(
    "storage",
    {
      name: "'of ' || name || '.' || attname",
      meaning: `concat_ws(' ', attstorage, attcompression, attstattarget, ${COLUMN_OPTIONS})`,
      owner: "attname",
    },
    `${WITH_COLUMNS} join pg_type t on t.oid = atttypid where relkind = 'r'
    and (attstorage <> typstorage or attcompression <> '' or attstattarget >= 0 or ${COLUMN_OPTIONS} <> '{}')`,
  ),
  select(
    "grant",
    {
      name: "'on schema ' || nspname",
      meaning: `array(select ${GRANTEE} || ' ' || privilege_type from aclexplode(nspacl) where grantee <> nspowner order by 1)`,
    },
    "pg_namespace where nspname !~ '^(pg_|information_schema$)' and exists (select from aclexplode(nspacl) where grantee <> nspowner)",
  ),
  select(
    "comment",
    { name: "'on ' || pg_describe_object(classoid, objoid, objsubid)", meaning: "description" },
    `pg_description where objoid >= 16384 and classoid <> 'pg_extension'::regclass
    and objoid not in (select objid from pg_depend where deptype = 'e')
    and objoid not in (select oid from rel where ${IS_TABLE_OR_VIEW})`,
  ),
  ...NAMED.map((name) =>
    select(
      "object",
      {
        name: `pg_describe_object('pg_${name}'::regclass, o.oid, 0)`,
        meaning: `(select concat(jsonb_object_agg(key, value)) from jsonb_each_text(to_jsonb(o)) where value !~ '\\d{5}')`,
      },
      `pg_${name} o where ${own(`pg_${name}`, "o")} and not ${isPart(`pg_${name}`, "o")}`,
    ),
  ),
];

/** All that is not a table, an enum, a view or a foundation. It reads from `rel` and `counter`. */
export const OTHER_OBJECTS = [...ATTACHED, ...STANDING_ALONE].join("\nunion all\n");
