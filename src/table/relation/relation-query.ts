import { RowType } from "../../shape/row.ts";
import { type Fragment, trusted } from "../../sql/fragment.ts";
import { type ListColumn, ListSql } from "../../sql/in-args.ts";
import { quoteName, sql } from "../../sql/tag.ts";
import { commas, conditionClause, listClause } from "../builder/clauses.ts";
import type { FieldSql } from "../define/source.ts";
import { TableSql } from "../define/table.ts";
import type { FieldInfo } from "../define/table-info.ts";
import { SYNTAXES } from "../dialects.ts";
import { inList } from "../expression/comparisons.ts";
import { isCast } from "../expression/operand.ts";
import { orderList } from "../page/total-order.ts";
import type { Part } from "../store/read/part.ts";
import { isReadAsText, type Output } from "../store/read/projection.ts";
import {
  type Computed,
  computedAs,
  type ReadPlan,
  type RelationPlan,
} from "../store/read/read-plan.ts";
import { about, comparableSides } from "./link.ts";

const rowOf = (items: readonly Fragment[]): Fragment =>
  items.length > 1 ? sql`(${commas(items)})` : commas(items);

/** The condition that some columns hold one of `keys`: values of `fields`, or tuples of those. */
export function amongKeys(
  columns: readonly Fragment[],
  fields: readonly FieldInfo[],
  keys: readonly unknown[],
): Fragment {
  const types = fields.map(({ type }): ListColumn => [type, isCast(type)]);
  return inList(rowOf(columns), new ListSql(keys, types));
}

/** Whether the parents' keys go through an array, whose plan rests on no estimate of their number. */
function isByArray({ related, spec: { link } }: RelationPlan): boolean {
  return related.db.dialect === "postgres" && link.length === 1 && !link[0]?.type.codec.element;
}

/** Whether the link's table declares an index that starts with it. */
function isIndexed({ spec }: RelationPlan): boolean {
  const { key, unique, indexes } = TableSql.info(spec.through?.[0] ?? spec.table);
  const [first] = spec.link;
  return (
    [key, ...unique].some((fields) => fields[0] === first) ||
    indexes.some(({ terms, where }) => !where && terms[0]?.by === first)
  );
}

/** The condition that a row is related to one in `source`, which has the columns of `parent`. */
export function amongParents(relation: RelationPlan, parent: ReadPlan, source: string): Fragment {
  const { fields, outputs } = parent.projection;
  const sides = relation.parentLink.map((field, i) => {
    const [name] = outputs[fields.indexOf(field)] as Output;
    const column = `parents.${quoteName(name)}`;
    const value = isReadAsText(parent.scoped, field) ? `cast(${column} as integer)` : column;
    return comparableSides(relation, i, relation.columns[i] as FieldSql, trusted(value));
  });
  const [columns, values] = [sides.map(([it]) => it), sides.map(([, it]) => it)];
  const [row, keys] = [
    rowOf(columns),
    sql`select ${commas(values)} from ${trusted(source)} as parents`,
  ];
  if (!isByArray(relation)) return sql`${row} in (${keys})`;
  // An index finds an array's values in order. Without one, Postgres would search the array for
  // each row, where it hashes a subquery.
  return isIndexed(relation) && columns[0] === relation.columns[0]
    ? sql`${row} = any(array(${keys}))`
    : sql`${row} in (select unnest(array(${keys})))`;
}

/** The junction's columns that tell whose a related row is. Without a junction, its own fields do. */
export function junctionLinks({ spec, related, columns }: RelationPlan): Computed[] {
  if (!spec.through) return [];
  return spec.link.map(({ name, type }, i) =>
    computedAs(related, name, `rowkit.link${i}`, columns[i] as FieldSql, type),
  );
}

/** The one query for the related rows of all parents, which the condition `isLinked` picks out. */
export function relationPart(relation: RelationPlan, isLinked: Fragment): Part {
  const { plan, related, source, columns, conditions, limit } = relation;
  const links = junctionLinks(relation);
  const list = commas([plan.list, ...links.map(({ item }) => item)]);
  const outputs = [...plan.outputs, ...links.map(({ output }) => output)];
  const rows = sql`from ${source}${conditionClause("where", [isLinked, ...conditions])}`;
  const order = orderList(related, relation.order);
  // SQLite may drop the order of a subquery that has no limit.
  const noLimit = trusted(SYNTAXES[related.db.dialect].noLimit);
  let query = sql`select ${list} ${rows}`;
  if (limit !== undefined) {
    const rank = sql`row_number() over (partition by ${commas(columns)}${listClause("order by", order)})`;
    const ranked = sql`select ${list}, ${rank} as "rowkit.rank" ${rows}`;
    const names = trusted(outputs.map(([name]) => quoteName(name)).join(", "));
    query = sql`select ${names} from (${ranked}) as "ranked" where "rowkit.rank" <= ${limit} order by "rowkit.rank"${noLimit}`;
  } else if (order.length) {
    // With the link first, an index on it often gives the whole order.
    const first = isByArray(relation) && !isIndexed(relation) ? [] : columns;
    query = sql`${query} order by ${commas([...first, ...order])}${noLimit}`;
  }
  return {
    query: about(related, query.into(new RowType(outputs, false))),
    outputs,
    isShared: plan.relations.length > 0,
  };
}
