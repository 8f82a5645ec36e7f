import type { Queryable } from "../../run/database/session.ts";
import { scanRow } from "../../run/query/scan.ts";
import { USER_OID } from "../../shape/formats/oid.ts";
import * as t from "../../shape/t.ts";
import { sql } from "../../sql/tag.ts";

export interface CatalogType {
  readonly oid: number;
  readonly name: string;
  readonly sql: string;
  /** `typtype` and `typcategory`. */
  readonly kind: string;
  readonly category: string;
  /** A domain's base type, an array's element type and a composite type's relation; else 0. */
  readonly base: number;
  readonly element: number;
  readonly relation: number;
  readonly dimensions: number;
  readonly labels: string[] | null;
}

export interface CatalogColumn {
  readonly name: string;
  readonly type: number;
  readonly dimensions: number;
  readonly isNonNull: boolean;
  readonly isSystem: boolean;
  readonly isGenerated: boolean;
  /** Its collation takes different strings for equal. */
  readonly isCollated: boolean;
  readonly default: string | null;
}

export interface CatalogRelation {
  readonly oid: number;
  readonly schema: string;
  readonly name: string;
  readonly isVisible: boolean;
  /** `relkind`. */
  readonly kind: string;
  readonly definition: string | null;
  readonly hasTriggers: boolean;
  readonly hasRules: boolean;
  readonly columns: CatalogColumn[] | null;
}

/** A function, or the one behind an operator. */
export interface CatalogFunction {
  readonly name: string;
  readonly schema: string;
  readonly isVisible: boolean;
  /** It is Postgres's own, or of an extension whose functions are known to act like those. */
  readonly isKnown: boolean;
  /** It is compiled code of an extension, and strict. */
  readonly isCompiled: boolean;
  readonly isStrict: boolean;
  readonly isVolatile: boolean;
  readonly isAggregate: boolean;
  readonly returnsSet: boolean;
  readonly returns: number;
  readonly leastArgs: number;
  readonly mostArgs: number | null;
  readonly outputs: { readonly name: string | null; readonly type: number }[] | null;
}

/** All that the analysis reads from a Postgres database's catalog. */
export interface SystemCatalog {
  readonly version: number;
  readonly types: CatalogType[];
  readonly relations: CatalogRelation[];
  readonly functions: CatalogFunction[];
  readonly operators: CatalogFunction[];
  /** The types that a cast by a user's function starts from. */
  readonly castSources: number[] | null;
}

const TYPES = `select y.oid::int8, typname as name, format_type(y.oid, null) as sql, typtype as kind,
  typcategory as category, typbasetype::int8 as base, typrelid::int8 as relation, typndims as dimensions,
  case when typcategory = 'A' and typname not in ('int2vector', 'oidvector')
    then typelem::int8 else 0 end as element,
  case when typtype = 'e' then array(select enumlabel from pg_enum
    where enumtypid = y.oid order by enumsortorder) end as labels
from pg_type y`;

// A query also reads the tables that inherit from its own, which need not share its constraints.
const FAMILY = `with recursive family (root, member) as (
  select oid, oid from pg_class where relkind in ('r', 'p', 'f')
  union select root, inhrelid from family join pg_inherits on inhparent = member)`;

// Nothing enforces a foreign table's constraints, and old rows may break one that is not valid.
// A domain's NOT NULL proves nothing: an empty subquery stores NULL past it.
const UNPROVED = `select root, a.attname from family join pg_class m on m.oid = member
join pg_attribute a on a.attrelid = member and a.attnum > 0
where not a.attnotnull or m.relkind = 'f' or (member, a.attnum) in (
  select conrelid, conkey[1] from pg_constraint where contype = 'n' and not convalidated)`;

const COLUMNS = `select a.attname as name, a.atttypid::int8 as type, a.attndims as dimensions,
  a.attnum < 0 as "isSystem", a.attgenerated <> '' as "isGenerated",
  a.attcollation in (select oid from pg_collation where not collisdeterministic) as "isCollated",
  a.attnotnull and c.relkind in ('r', 'p') and (c.oid, a.attname) not in (select * from unproved) as "isNonNull",
  case when a.atthasdef and not a.attnotnull then (select pg_get_expr(adbin, adrelid) from pg_attrdef
    where adrelid = c.oid and adnum = a.attnum) end as default
from pg_attribute a where a.attrelid = c.oid and not a.attisdropped order by a.attnum < 0, a.attnum`;

/** The bits of `tgtype` of a trigger that fires before each row. */
const BEFORE_ROW = 3;

const RELATIONS = `${FAMILY}, unproved as materialized (${UNPROVED})
select c.oid::int8, n.nspname as schema, c.relname as name, c.relkind as kind,
  pg_table_is_visible(c.oid) as "isVisible", c.relhasrules as "hasRules",
  case when c.relkind in ('v', 'm') and c.oid >= ${USER_OID} then pg_get_viewdef(c.oid) end as definition,
  c.oid in (select root from family join pg_class m on m.oid = member where m.relkind = 'f' or member in (
    select tgrelid from pg_trigger where tgtype & ${BEFORE_ROW} = ${BEFORE_ROW})) as "hasTriggers",
  (select json_agg(x) from (${COLUMNS}) x) as columns
from pg_class c join pg_namespace n on n.oid = c.relnamespace
where c.relkind in ('r', 'p', 'v', 'm', 'f', 'c', 'S')`;

const KNOWN_EXTENSIONS = `'btree_gist', 'citext', 'hstore', 'ltree', 'pg_trgm', 'pgcrypto', 'unaccent',
  'uuid-ossp', 'vector'`;

const inExtension = (condition: string): string => `p.oid in (select objid from pg_depend
  join pg_extension e on e.oid = refobjid where classid = 'pg_proc'::regclass and deptype = 'e' and ${condition})`;

const IS_COMPILED = "p.prolang in (select oid from pg_language where lanname in ('c', 'internal'))";

const traits = (owner: string): string => `n.nspname as schema,
  n.nspname = any (current_schemas(true)) as "isVisible",
  ${owner}.oid < ${USER_OID} or ${inExtension(`extname in (${KNOWN_EXTENSIONS})`)} as "isKnown",
  p.proisstrict and ${IS_COMPILED} and ${inExtension("true")} as "isCompiled",
  p.proisstrict as "isStrict", p.provolatile = 'v' as "isVolatile", p.prokind in ('a', 'w') as "isAggregate",
  p.proretset as "returnsSet", p.prorettype::int8 as returns, p.pronargs - p.pronargdefaults as "leastArgs",
  case when p.provariadic = 0 then p.pronargs end as "mostArgs"`;

const FUNCTIONS = `select p.proname as name, ${traits("p")},
  case when p.proargmodes is not null then (
    select json_agg(json_build_object('name', nullif(p.proargnames[i], ''), 'type', p.proallargtypes[i]::int8) order by i)
    from generate_subscripts(p.proargmodes, 1) i where p.proargmodes[i] in ('o', 'b', 't')) end as outputs
from pg_proc p join pg_namespace n on n.oid = p.pronamespace
where p.prokind <> 'p' and not 'internal'::regtype = any (p.proargtypes)`;

const OPERATORS = `select o.oprname as name, ${traits("o")}
from pg_operator o join pg_proc p on p.oid = o.oprcode join pg_namespace n on n.oid = o.oprnamespace`;

const CAST_SOURCES = `select json_agg(castsource::int8) from pg_cast k join pg_proc p on p.oid = castfunc
where k.oid >= ${USER_OID} and not ${IS_COMPILED}`;

const all = (query: string): string => `(select json_agg(x) from (${query}) x)`;

const CATALOG = `select json_build_object('version', current_setting('server_version_num')::int,
  'types', ${all(TYPES)}, 'relations', ${all(RELATIONS)}, 'functions', ${all(FUNCTIONS)},
  'operators', ${all(OPERATORS)}, 'castSources', (${CAST_SOURCES}))`;

/** Reads the catalog in one query, which any role may run. */
export function readCatalog(db: Queryable): Promise<SystemCatalog> {
  return scanRow(db, sql.unsafe(CATALOG).into(t.json<SystemCatalog>()));
}
