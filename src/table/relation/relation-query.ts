import { ColumnType } from "../../shape/column.ts";
import { RowType } from "../../shape/row.ts";
import { type Fragment, type Query, trusted } from "../../sql/fragment.ts";
import { type ListColumn, ListSql } from "../../sql/in-args.ts";
import { sql } from "../../sql/tag.ts";
import { commas, conditionClause, listClause, NOTHING } from "../builder/clauses.ts";
import type { FieldSql } from "../define/source.ts";
import type { FieldInfo } from "../define/table-info.ts";
import { inList } from "../expression/comparisons.ts";
import { isCast } from "../expression/operand.ts";
import { orderList } from "../page/total-order.ts";
import { type AnyRow, isReadAsText } from "../store/read/projection.ts";
import type { RelationPlan } from "../store/read/read-plan.ts";

/** The names under which a related row has the values that match its parent's. */
export function linkNames({ spec }: RelationPlan): string[] {
  return spec.link.map(({ name }, i) => (spec.through ? `rowkit.link${i}` : name));
}

/** The one query that finds the related rows of all parents, whose links are `keys`. */
export function relationQuery(relation: RelationPlan, keys: readonly unknown[]): Query<AnyRow> {
  const { spec, parentLink, limit } = relation;
  const { scoped, projection } = relation.plan;
  const [junction, to = []] = spec.through ?? [];
  const link = spec.link.map(({ name }) => (junction ?? scoped.table).c[name] as FieldSql);
  const types = parentLink.map(({ type }): ListColumn => [type, isCast(type)]);
  const matched = inList(
    link.length > 1 ? sql`(${commas(link)})` : commas(link),
    new ListSql(keys, types),
  );

  let list: Fragment = projection.list;
  let shape = projection.shape;
  let join: Fragment = NOTHING;
  if (junction) {
    const names = linkNames(relation);
    const pairs = to.map(
      ({ name }, i) =>
        sql`${junction.c[name] as FieldSql} = ${scoped.column(scoped.info.key[i] as FieldInfo)}`,
    );
    const extra = spec.link.map(
      ({ type }, i) => [names[i] as string, new ColumnType(type.codec)] as const,
    );
    join = sql` inner join ${junction}${conditionClause("on", pairs)}`;
    const selected = link.map((column, i) => {
      const value = isReadAsText(scoped, spec.link[i] as FieldInfo)
        ? sql`cast(${column} as text)`
        : column;
      return sql`${value} as ${trusted(`"${names[i]}"`)}`;
    });
    list = commas([list, ...selected]);
    shape = new RowType([...shape.fields, ...extra], false);
  }
  const rows = sql`from ${scoped.table}${join}${conditionClause("where", [matched, ...relation.conditions])}`;
  const order = orderList(scoped, relation.order);
  if (limit === undefined) {
    // With the link first, an index on it often gives the whole order.
    const sorted = listClause("order by", order.length ? [...link, ...order] : []);
    return sql`select ${list} ${rows}${sorted}`.into(shape) as Query<AnyRow>;
  }
  const rank = sql`row_number() over (partition by ${commas(link)}${listClause("order by", order)})`;
  const ranked = sql`select ${list}, ${rank} as "rowkit.rank" ${rows}`;
  const column = trusted('"ranked"."rowkit.rank"');
  return sql`select * from (${ranked}) as "ranked" where ${column} <= ${limit} order by ${column}`.into(
    shape,
  ) as Query<AnyRow>;
}
