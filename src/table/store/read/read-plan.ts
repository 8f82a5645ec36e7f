import { describe } from "../../../arguments/describe.ts";
import { misuse } from "../../../error/db-error.ts";
import type { Fragment } from "../../../sql/fragment.ts";
import { wholeNumber } from "../../define/option-rules.ts";
import { TableSql } from "../../define/table.ts";
import { type FieldInfo, fieldsNamed } from "../../define/table-info.ts";
import { type OrderTerm, totalOrder } from "../../page/total-order.ts";
import { linkFields, RelationSpec } from "../../relation/relation.ts";
import { readScope } from "../scope.ts";
import { ScopedTable } from "../scoped-table.ts";
import { type Projection, projectionOf } from "./projection.ts";

/** What to read of a table's rows, and what to load onto them. */
export interface ReadPlan {
  readonly scoped: ScopedTable;
  /** The fields that were asked for. */
  readonly shown: readonly FieldInfo[];
  /** Those, and any more that link the rows to others. */
  readonly projection: Projection;
  readonly relations: readonly RelationPlan[];
}

/** One relation, checked against its parent. */
export interface RelationPlan {
  readonly name: string;
  readonly spec: RelationSpec;
  readonly parentLink: readonly FieldInfo[];
  readonly plan: ReadPlan;
  readonly conditions: readonly Fragment[];
  readonly order: readonly OrderTerm[];
  /** The most rows for each parent, if the engine is to cut them. */
  readonly limit: number | undefined;
}

/** The options that shape a result. */
export interface Shaping {
  readonly select?: readonly unknown[] | undefined;
  readonly with?: object | undefined;
}

function planRelation(parent: ScopedTable, name: string, spec: unknown): RelationPlan {
  const where = `with.${name}`;
  if (!(spec instanceof RelationSpec)) {
    throw misuse(`${where} must be a relation such as hasMany(…), not ${describe(spec)}`);
  }
  if (name === "__proto__" || parent.info.byName.has(name)) {
    throw misuse(`${where} would hide a field of ${parent.info.name}: give it another name`);
  }
  const { table, options, link, through, yields } = spec;
  const parentLink = linkFields(parent.info, spec.parentLink, where);
  if (parentLink.length !== link.length) {
    throw misuse(`${where} matches ${parentLink.length} fields with ${link.length}`);
  }
  const { db } = parent;
  let scope = Object.hasOwn(options, "scope") ? undefined : parent.scope;
  if (Object.hasOwn(options, "scope") && options.scope !== false) {
    scope = readScope(TableSql.info(table), options.scope, db.dialect);
  }
  const scoped = new ScopedTable(db, table, scope);
  const paired = through
    ? new ScopedTable(db, through[0], scope).visible([], options.withDeleted)
    : [];
  const limit = yields === "one" && options.orderBy ? 1 : options.limit;
  return {
    name,
    spec,
    parentLink,
    plan: planRead(scoped, options, through ? [] : link),
    conditions: [...paired, ...scoped.matching(options)],
    order: yields === "parent" ? [] : totalOrder(scoped, options.orderBy),
    limit: limit === undefined ? undefined : wholeNumber(limit, `${where}'s limit`),
  };
}

/** Plans a read to its full depth, so that a mistake is `misuse` whatever rows there are. */
export function planRead(
  scoped: ScopedTable,
  options: Shaping,
  linked: readonly FieldInfo[] = [],
): ReadPlan {
  const { info } = scoped;
  const relations = Object.entries(options.with ?? {}).map(([name, spec]) =>
    planRelation(scoped, name, spec),
  );
  if (!options.select)
    return { scoped, shown: info.fields, projection: projectionOf(scoped), relations };
  const shown = fieldsNamed(info, options.select, "select");
  const needed = new Set([...shown, ...linked, ...relations.flatMap((it) => it.parentLink)]);
  return { scoped, shown, projection: projectionOf(scoped, [...needed]), relations };
}
