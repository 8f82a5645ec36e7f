import { misuse } from "../../error/db-error.ts";
import { type Fragment, type Sql, trusted } from "../../sql/fragment.ts";
import { sql } from "../../sql/tag.ts";
import { commas, conditionClause, NOTHING } from "../builder/clauses.ts";
import type { FieldSql } from "../define/source.ts";
import { TableSql } from "../define/table.ts";
import type { FieldInfo } from "../define/table-info.ts";
import { conditionsOf } from "../expression/where.ts";
import { readScope, type Scope } from "../store/scope.ts";
import { ScopedTable } from "../store/scoped-table.ts";
import { under } from "./parent.ts";
import { linkFields, type RelationSpec } from "./relation.ts";

/** A relation, tied to its parent's table and scope. */
export interface Linked {
  readonly spec: RelationSpec;
  readonly parentLink: readonly FieldInfo[];
  readonly related: ScopedTable;
  /** The related table, joined with the junction if there is one. */
  readonly source: Fragment;
  /** The columns of that source which match the parent's. */
  readonly columns: readonly FieldSql[];
  /** All else that a related row must meet. */
  readonly conditions: readonly Fragment[];
}

function scopeOf(parent: ScopedTable, { table, options }: RelationSpec): Scope | undefined {
  if (!Object.hasOwn(options, "scope")) return parent.scope;
  if (options.scope === false) return undefined;
  return readScope(TableSql.info(table), options.scope, parent.db.dialect);
}

/** Checks a relation against its parent. Throws `misuse`, which names `where` it was used. */
export function linkTo(parent: ScopedTable, spec: RelationSpec, where: string): Linked {
  const { table, options, link, through } = spec;
  const parentLink = linkFields(parent.info, spec.parentLink, where);
  if (parentLink.length !== link.length) {
    throw misuse(`${where} matches ${parentLink.length} fields with ${link.length}`);
  }
  const scope = scopeOf(parent, spec);
  const related = new ScopedTable(parent.db, table, scope);
  const conditions = related.matching(options);
  const holder = through ? new ScopedTable(parent.db, through[0], scope) : related;
  let join: Fragment = NOTHING;
  if (through) {
    const pairs = through[1].map(
      (field, i) =>
        sql`${holder.column(field)} = ${related.column(related.info.key[i] as FieldInfo)}`,
    );
    join = sql` inner join ${holder.table}${conditionClause("on", pairs)}`;
    conditions.unshift(...holder.visible([], options.withDeleted));
  }
  const columns = link.map((field) => holder.column(field));
  return { spec, parentLink, related, source: sql`${table}${join}`, columns, conditions };
}

/** Text as a Postgres type, so that an index serves; or NULL, since it may refer to another table. */
const CONVERSIONS: Readonly<Record<string, (text: Fragment) => Fragment>> = {
  int8: (text) => sql`case when ${text} !~ '^-?[0-9]{1,19}$' then null
    when ${text}::numeric between -9223372036854775808 and 9223372036854775807 then ${text}::int8 end`,
  uuid: (text) =>
    sql`case when ${text} ~* '^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$' then ${text}::uuid end`,
};

/**
 * The two sides of the link at one position, such that the engine can compare them where their
 * types differ: a text column may refer to a UUID or an integer.
 */
export function comparableSides(
  { spec, parentLink, related }: Linked,
  at: number,
  child: Fragment,
  parent: Fragment,
): [child: Fragment, parent: Fragment] {
  const theirs = (spec.link[at] as FieldInfo).type.codec;
  const ours = (parentLink[at] as FieldInfo).type.codec;
  const isSame = theirs === ours || (theirs.cast !== undefined && theirs.cast === ours.cast);
  if (isSame) return [child, parent];
  // Without an affinity of its own, the parent's value takes the column's, as a parameter would.
  if (related.db.dialect === "sqlite") return [child, sql`+${parent}`];
  const convert = CONVERSIONS[theirs.cast ?? ""];
  if (convert) return [child, convert(sql`${parent}::text`)];
  return [sql`${child}::text`, sql`${parent}::text`];
}

/**
 * `from … where …` for the rows of a relation to the current row of `parent`. That row is named
 * outside the subquery, where a related table of the same name does not hide it.
 */
function relatedTo(parent: ScopedTable, spec: RelationSpec, where: string): Fragment {
  const linked = linkTo(parent, spec, where);
  const { parentLink, related, source, columns, conditions } = linked;
  const list = columns.map((column, i) => sql`${column} as ${trusted(`link${i}`)}`);
  const rows = sql`select ${commas(list)} from ${source}${conditionClause("where", conditions)}`;
  const pairs = parentLink.map((field, i) => {
    const link = trusted(`"rowkit.related".link${i}`);
    const [child, own] = comparableSides(linked, i, link, parent.column(field));
    return sql`${child} = ${own}`;
  });
  return sql`from (${about(related, rows)}) as "rowkit.related"${conditionClause("where", pairs)}`;
}

/** The same fragment, in which `exists` and `count` of a relation are about this table's row. */
export function about(scoped: ScopedTable, fragment: Fragment): Sql {
  return under((spec, where) => relatedTo(scoped, spec, where), fragment);
}

/** A write's `where` as its conditions, which may be on the table's relations. */
export function conditionsFor(scoped: ScopedTable, where: unknown): Fragment[] {
  return conditionsOf(scoped.table, where).map((condition) => about(scoped, condition));
}
