import { DbError } from "../../error/db-error.ts";
import { RowType } from "../../shape/row.ts";
import type { PartRows } from "../store/read/part.ts";
import type { AnyRow } from "../store/read/projection.ts";
import { type ReadPlan, type RelationPlan, shapeWith } from "../store/read/read-plan.ts";
import { identifier } from "./link-values.ts";
import { junctionLinks } from "./relation-query.ts";

/** The rows of each relation in a plan. One that had no parents may be absent. */
export type RelatedRows = ReadonlyMap<RelationPlan, PartRows>;

/** A relation's rows with their own relations, by the link that they have. */
function grouped(relation: RelationPlan, related: RelatedRows): Map<unknown, unknown[]> {
  const { spec, parentLink, plan } = relation;
  const groups = new Map<unknown, unknown[]>();
  const found = related.get(relation);
  if (!found) return groups;
  const rows = withRelations(plan, found, related);
  const links = found.as(
    spec.through ? shapeWith(new RowType([], false), junctionLinks(relation)) : plan.linkShape,
  );
  const identify = identifier(spec.link, parentLink, plan.scoped.db.dialect);
  const { pluck } = spec.options;
  let last: unknown;
  let group: unknown[] = [];
  for (let i = 0; i < rows.length; i++) {
    const id = identify(links[i] as AnyRow);
    if (id !== last) {
      group = groups.get(id) ?? [];
      groups.set(id, group);
      last = id;
    }
    group.push(pluck === undefined ? rows[i] : (rows[i] as AnyRow)[pluck]);
  }
  groups.delete(null);
  return groups;
}

function missing({ scoped }: ReadPlan, { name, related }: RelationPlan): DbError {
  const { info } = scoped;
  const problem = `with.${name} is required, and a row of ${info.name} has none in ${related.info.name}`;
  const advice = "to leave such rows out, add exists(relation) to the where";
  return new DbError("decode", `${problem} that can be seen: ${advice}`, { table: info.name });
}

/** Puts a plan's relations and constants onto `rows`, each of which has its linking fields in `links`. */
export function attachRelations(
  plan: ReadPlan,
  rows: AnyRow[],
  links: readonly AnyRow[],
  related: RelatedRows,
): AnyRow[] {
  for (const [name, value] of plan.constants) for (const row of rows) row[name] = value;
  for (const relation of plan.relations) {
    const { name, spec, parentLink } = relation;
    const groups = grouped(relation, related);
    const identify = identifier(parentLink, spec.link, plan.scoped.db.dialect);
    for (let i = 0; i < rows.length; i++) {
      const group = groups.get(identify(links[i] as AnyRow));
      if (!group && spec.options.required) throw missing(plan, relation);
      (rows[i] as AnyRow)[name] = spec.yields === "many" ? (group ?? []) : (group?.[0] ?? null);
    }
  }
  return rows;
}

/** What a plan's query returned, as the rows that were asked for. Throws `decode`. */
export function withRelations(plan: ReadPlan, found: PartRows, related: RelatedRows): AnyRow[] {
  const rows = found.as(plan.shape);
  const links = plan.relations.length ? found.as(plan.linkShape) : rows;
  return attachRelations(plan, rows, links, related);
}
