import type { Finish } from "../../../run/query/run-query.ts";
import type { Fragment, Sql } from "../../../sql/fragment.ts";
import { type RelatedRows, withRelations } from "../../relation/attach-relations.ts";
import { about } from "../../relation/link.ts";
import { distinctKeys } from "../../relation/link-values.ts";
import { amongKeys, amongParents, relationPart } from "../../relation/relation-query.ts";
import { type Part, PartRows } from "./part.ts";
import type { AnyRow } from "./projection.ts";
import { type ReadPlan, type RelationPlan, shapeWith } from "./read-plan.ts";
import { partName, Union } from "./union.ts";

/** The rows of each of a read's queries. */
export interface Answers {
  readonly main: PartRows | undefined;
  readonly extra: PartRows | undefined;
  readonly related: RelatedRows;
}

/** The answers of a read that asks nothing. */
export const NO_ANSWERS: Answers = {
  main: undefined,
  extra: undefined,
  related: /* @__PURE__ */ new Map(),
};

/** What a store's call has to ask the database, and how it makes its result of the answers. */
export interface Read<T> {
  readonly plan: ReadPlan;
  /** The query for the table's own rows. */
  readonly main: Part | undefined;
  /** How many of those rows get their relations, if not all. */
  readonly limit?: number | undefined;
  /** Rows that get the relations in their place. */
  readonly parents?: readonly AnyRow[];
  /** One more query, if any. It is given the main part's name, or its rows if those are read. */
  readonly extra?: ((main: string | PartRows) => Part | undefined) | undefined;
  finish(answers: Answers): T;
}

/** A read as one statement. It has no query if the result needs none. */
export interface CombinedRead<T> {
  readonly query: Sql | undefined;
  readonly finish: Finish<T>;
}

/** The part that selects a plan's list. */
export function partOf(plan: ReadPlan, query: Fragment): Part {
  const shape = shapeWith(plan.projection.shape, plan.computed);
  return { query: about(plan.scoped, query.into(shape)), outputs: plan.outputs };
}

/** The read of a plan's rows with their relations, of which `finish` makes the result. */
export function rowsRead<T>(plan: ReadPlan, main: Part, finish: (rows: AnyRow[]) => T): Read<T> {
  return {
    plan,
    main,
    finish: (it) => finish(withRelations(plan, it.main as PartRows, it.related)),
  };
}

/** The same read, with another result made of its own. */
export function mapRead<A, B>(read: Read<A>, map: (result: A) => B): Read<B> {
  return { ...read, finish: (answers) => map(read.finish(answers)) };
}

/** The query for a relation of rows that are at hand, unless none of them links to anything. */
export function partFor(relation: RelationPlan, parents: readonly AnyRow[]): Part | undefined {
  const { columns, parentLink, related } = relation;
  const keys = distinctKeys(parents, parentLink, related.db.dialect);
  return keys.length ? relationPart(relation, amongKeys(columns, parentLink, keys)) : undefined;
}

/** Puts all of a read's queries into one statement, which sees one snapshot in one round trip. */
export function combine<T>(read: Read<T>): CombinedRead<T> {
  const { plan, main, parents, limit } = read;
  const extra = read.extra?.(partName(0));
  const parts: Part[] = [];
  if (main) parts.push({ ...main, isShared: !parents });
  if (extra) parts.push(extra);
  const positions: [RelationPlan, number][] = [];
  const add = (relation: RelationPlan, part: Part | undefined): void => {
    if (!part) return;
    const position = parts.push(part) - 1;
    positions.push([relation, position]);
    addBelow(relation.plan, partName(position));
  };
  const addBelow = (parent: ReadPlan, source: string): void => {
    for (const relation of parent.relations) {
      add(relation, relationPart(relation, amongParents(relation, parent, source)));
    }
  };
  if (parents) for (const relation of plan.relations) add(relation, partFor(relation, parents));
  else if (limit === undefined) addBelow(plan, partName(0));
  else addBelow(plan, `(select * from ${partName(0)} limit ${limit})`);

  const union = parts.length > 1 ? new Union(parts, plan.scoped.db.dialect) : undefined;
  return {
    query: union?.query ?? (parts[0]?.query as Sql | undefined),
    finish(_, result, values) {
      const found = union?.split(result, values) ?? [new PartRows(result, values)];
      return read.finish({
        main: main && found[0],
        extra: extra && found[1],
        related: new Map(positions.map(([relation, at]) => [relation, found[at] as PartRows])),
      });
    },
  };
}
