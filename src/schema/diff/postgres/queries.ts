// Each query gives the model's own fields. Names are qualified only outside the search path.

/** Whether the object with this oid, in this catalog, is the user's own and not an extension's. */
export const isOwn = (catalog: string, oid: string): string => `${oid} >= 16384 and not exists (
  select from pg_depend where classid = '${catalog}'::regclass and objid = ${oid} and deptype = 'e')`;

/** The user's relations, as `rel`. */
export const RELATIONS = `rel as (
  select c.*, c.oid::regclass::text as id,
    case when pg_table_is_visible(c.oid) then c.relname::text else n.nspname || '.' || c.relname end as name
  from pg_class c join pg_namespace n on n.oid = c.relnamespace
  where ${isOwn("pg_class", "c.oid")} and n.nspname !~ '^pg_')`;

const namesOf = (relation: string, numbers: string): string => `array(
  select attname from unnest(${numbers}) with ordinality as k (num, place)
  join pg_attribute on attrelid = ${relation} and attnum = num order by place)`;

const columnsReadBy = (catalog: string, oid: string): string => `array(
  select distinct attname from pg_depend join pg_attribute on attrelid = refobjid and attnum = refobjsubid
  where classid = '${catalog}'::regclass and objid = ${oid} and refobjid = rel.oid)`;

/** The relations and columns that an object depends on, as JSON. */
export const usesOf = (catalog: string, oid: string): string => `(
  select coalesce(jsonb_agg(distinct jsonb_build_object('relation', refobjid::regclass::text, 'column', attname)), '[]')
  from pg_depend left join pg_attribute on attrelid = refobjid and attnum = refobjsubid
  where classid = '${catalog}'::regclass and objid = ${oid} and refclassid = 'pg_class'::regclass)`;

const list = (query: string): string => `(select coalesce(json_agg(x), '[]') from (${query}) x)`;

/** The sequence that belongs to a column, and counts for it. */
const COUNTERS = `counter as (
  select s.*, d.refobjid as relation, d.refobjsubid as num
  from pg_sequence s
  join pg_depend d on d.classid = 'pg_class'::regclass and d.objid = s.seqrelid and d.refobjsubid > 0
  left join pg_attrdef f on f.adrelid = d.refobjid and f.adnum = d.refobjsubid
  where d.deptype = 'i'
    or pg_get_expr(f.adbin, f.adrelid) = format('nextval(%L::regclass)', s.seqrelid::regclass))`;

/** What is under the domain `t`, or under the domain that it is an array of. */
const BASE_TYPE = `(with recursive chain (oid, typmod, brackets, depth) as (
    select t.oid, -1, '', 0 union all
    select d.typbasetype, d.typtypmod, case when d.oid = chain.oid then brackets else '[]' end, depth + 1
    from chain join pg_type d on d.typtype = 'd' and chain.oid in (d.oid, d.typarray))
  select format_type(oid, typmod) || brackets from chain where depth > 0 order by depth desc limit 1)`;

const COLUMNS = `select attname as id, attname as name, quote_ident(attname) as quoted,
  format_type(atttypid, atttypmod) as type, not attnotnull as "isNullable",
  ${BASE_TYPE} as "baseType", t.typnotnull as "isDomainNotNull", t.typdefault as "domainDefault",
  case when attcollation <> t.typcollation then attcollation::regcollation::text end as collation,
  pg_get_expr(adbin, adrelid, true) as expression, nullif(attgenerated::text, '') as storage,
  ${columnsReadBy("pg_attrdef", "f.oid")} as reads,
  exists (select from regexp_matches(adbin::text, ':(?:op)?funcid (\\d+)', 'g') m
    join pg_proc p on p.oid = m[1]::oid where provolatile = 'v') as "isVolatile",
  (select json_build_object('sequence', seqrelid::regclass::text,
    'kind', case attidentity when 'a' then 'always' when 'd' then 'by default' else 'serial' end,
    'options', concat_ws(' ', 'start ' || nullif(seqstart, 1), 'increment ' || nullif(seqincrement, 1),
      'minvalue ' || nullif(seqmin, 1), 'cache ' || nullif(seqcache, 1), case when seqcycle then 'cycle' end,
      case when seqmax not in (32767, 2147483647, 9223372036854775807) then 'maxvalue ' || seqmax end))
    from counter where relation = attrelid and num = attnum limit 1) as counter
from pg_attribute join pg_type t on t.oid = atttypid
left join pg_attrdef f on adrelid = attrelid and adnum = attnum
where attrelid = rel.oid and attnum > 0 and not attisdropped and attislocal order by attnum`;

const CONSTRAINTS = `select conname as name, pg_get_constraintdef(k.oid, true) as sql,
  case contype when 'p' then 'primary key' when 'u' then 'unique' when 'c' then 'check'
    when 'f' then 'foreign key' else 'exclusion' end as kind,
  ${namesOf("conrelid", "conkey")} as columns,
  case when contype = 'f' then json_build_object('table', confrelid::regclass::text,
    'columns', ${namesOf("confrelid", "confkey")}, 'actsOnDelete', confdeltype not in ('a', 'r'),
    'index', (select relname from pg_class where oid = conindid)) end as parent
from pg_constraint k
where conrelid = rel.oid and contype in ('p', 'u', 'c', 'f', 'x') and conislocal and conparentid = 0
order by k.oid`;

const INDEXES = `select i.id, i.relname as name, i.id as quoted, pg_get_indexdef(i.oid, 0, true) as sql,
  ${columnsReadBy("pg_class", "i.oid")} as columns, indisunique as "isUnique",
  indexprs is null and indpred is null as "isPlain"
from pg_index join rel i on i.oid = indexrelid
where indrelid = rel.oid
  and not exists (select from pg_constraint where conindid = i.oid and contype in ('p', 'u', 'x'))
order by i.oid`;

/** What follows the columns of the table `rel`. */
export const TABLE_OPTIONS = `concat_ws(' ',
  (select 'inherits (' || string_agg(inhparent::regclass::text, ', ' order by inhseqno) || ')'
    from pg_inherits where inhrelid = rel.oid),
  'partition by ' || pg_get_partkeydef(rel.oid), 'with (' || array_to_string(rel.reloptions, ', ') || ')')`;

const TABLES = `select id, name, id as quoted, ${TABLE_OPTIONS} as options,
  relpersistence = 'u' as "isUnlogged", ${list(COLUMNS)} as columns,
  ${list(CONSTRAINTS)} as constraints, ${list(INDEXES)} as indexes
from rel where relkind in ('r', 'p') and not relispartition order by oid`;

const ENUMS = `select format_type(t.oid, null) as id, typname as name, format_type(t.oid, null) as quoted,
  array(select enumlabel from pg_enum where enumtypid = t.oid order by enumsortorder) as labels
from pg_type t where typtype = 'e' and ${isOwn("pg_type", "t.oid")} order by t.oid`;

const VIEWS = `select id, name, case relkind when 'm' then 'materialized view' else 'view' end as kind,
  coalesce(' with (' || array_to_string(reloptions, ', ') || ')', '') as options,
  pg_get_viewdef(rel.oid, true) as query, ${usesOf("pg_rewrite", "r.oid")} as uses
from rel join pg_rewrite r on ev_class = rel.oid and rulename = '_RETURN' order by rel.oid`;

const FOUNDATIONS = `select 'schema' as kind, quote_ident(nspname) as name, '' as options
from pg_namespace n where ${isOwn("pg_namespace", "n.oid")} and nspname !~ '^(pg_|public$)'
union all
select 'extension', quote_ident(extname), coalesce(' schema ' || nullif(extnamespace::regnamespace::text, 'public'), '')
from (select * from pg_extension where oid >= 16384 order by oid) e
union all
select 'sequence', id, format(' as %s increment %s minvalue %s maxvalue %s start %s cache %s %scycle',
  seqtypid::regtype, seqincrement, seqmin, seqmax, seqstart, seqcache, case when not seqcycle then 'no ' end)
from rel join pg_sequence on seqrelid = rel.oid where rel.oid not in (select seqrelid from counter)`;

/** The whole schema as one JSON text, given the query for all that is of other kinds. */
export const schemaQuery = (others: string): string => `with ${RELATIONS}, ${COUNTERS}
select json_strip_nulls(json_build_object('tables', ${list(TABLES)}, 'enums', ${list(ENUMS)},
  'views', ${list(VIEWS)}, 'foundations', ${list(FOUNDATIONS)}, 'others', ${list(others)}))::text as json`;
