import { describe } from "../../arguments/describe.ts";
import { misuse } from "../../error/db-error.ts";
import { sql } from "../../sql/tag.ts";
import { conditionClause } from "../builder/clauses.ts";
import { type FieldInfo, keyOf } from "../define/table-info.ts";
import type { Part, PartRows } from "../store/read/part.ts";
import type { AnyRow } from "../store/read/projection.ts";
import { partOf, type Read } from "../store/read/read.ts";
import { planRead, type ReadPlan } from "../store/read/read-plan.ts";
import type { ScopedTable } from "../store/scoped-table.ts";
import { attachRelations } from "./attach-relations.ts";
import { distinctKeys, identifier } from "./link-values.ts";
import { amongKeys } from "./relation-query.ts";

/** A row may be of a user's own class, but is no collection and no promise. */
const isRow = (given: unknown): boolean =>
  typeof given === "object" && !!given && !(Symbol.iterator in given || given instanceof Promise);

function checkFields(rows: readonly AnyRow[], fields: readonly FieldInfo[], what: string): void {
  const lacking = fields.find(({ name }) => rows.some((row) => row?.[name] === undefined));
  if (lacking) throw misuse(`To load ${what}, each row needs the field ${lacking.name}`);
}

/** The query for a plan's computed fields, on the stored rows that have the keys of `rows`. */
function computedPart(plan: ReadPlan, rows: readonly AnyRow[]): Part {
  const { scoped } = plan;
  const { key } = scoped.info;
  const columns = key.map((field) => scoped.column(field));
  const isGiven = amongKeys(columns, key, distinctKeys(rows, key, scoped.db.dialect));
  const where = conditionClause("where", scoped.visible([isGiven], true));
  return partOf(plan, sql`select ${plan.list} from ${scoped.table}${where}`);
}

function attachComputed(plan: ReadPlan, rows: AnyRow[], found: PartRows): void {
  const { scoped, computed } = plan;
  const identify = identifier(scoped.info.key, scoped.info.key, scoped.db.dialect);
  const byKey = new Map(found.as(plan.shape).map((row) => [identify(row), row]));
  for (const row of rows) {
    const stored = byKey.get(identify(row));
    if (!stored) throw scoped.notFound();
    for (const { name } of computed) row[name] = stored[name];
  }
}

/** Copies of a user's row or rows, with more on them. Throws `misuse` if one lacks a needed field. */
export function loadOnto(scoped: ScopedTable, given: unknown, wanted: object): Read<unknown> {
  const isList = Array.isArray(given);
  if (!isList && !isRow(given))
    throw misuse(`load takes a row or an array of rows, not ${describe(given)}`);
  const rows = (isList ? given : [given]) as AnyRow[];
  const select = scoped.info.key.length ? scoped.info.key.map(({ name }) => name) : undefined;
  const plan = planRead(scoped, { select, with: wanted });
  for (const { name, parentLink } of plan.relations) checkFields(rows, parentLink, name);
  const [computed] = plan.computed;
  if (computed) checkFields(rows, keyOf(scoped.info, `with.${computed.name}`), computed.name);
  return {
    plan,
    main: computed && rows.length ? computedPart(plan, rows) : undefined,
    parents: rows,
    finish({ main, related }) {
      const copies = rows.map((row) => ({ ...row }));
      if (main) attachComputed(plan, copies, main);
      attachRelations(plan, copies, rows, related);
      return isList ? copies : copies[0];
    },
  };
}
