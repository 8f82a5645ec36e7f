import { misuse } from "../../error/db-error.ts";
import { scanAll } from "../../run/query/scan.ts";
import type { DialectName } from "../../shape/column.ts";
import { encodeField } from "../define/encode-field.ts";
import type { FieldInfo } from "../define/table-info.ts";
import { type AnyRow, pick } from "../store/read/projection.ts";
import type { ReadPlan, RelationPlan } from "../store/read/read-plan.ts";
import { identity } from "../store/scope.ts";
import { linkNames, relationQuery } from "./relation-query.ts";

/** Gives what a row's link is known by in a map, or `null` if it links to nothing. */
type Identify = (row: AnyRow) => unknown;

/** Whether the two sides of a link hold primitives that are the same just when the engine's are. */
function isPlain({ parentLink, spec }: RelationPlan): boolean {
  const [ours, theirs] = [parentLink, spec.link].map((fields) => fields[0]?.type.codec);
  return (
    parentLink.length === 1 &&
    ours === theirs &&
    !ours?.base &&
    (ours?.kind === "int" || ours?.kind === "bigint" || ours?.kind === "text")
  );
}

function identifier(
  fields: readonly FieldInfo[],
  names: readonly string[],
  dialect: DialectName,
): Identify {
  return (row) => {
    const values = names.map((name) => row[name]);
    if (values.includes(null)) return null;
    return JSON.stringify(
      fields.map((field, i) => identity(encodeField(field, values[i], dialect))),
    );
  };
}

/** What the relation gives each parent, in their order. It takes one query, and one for each below. */
async function load(
  relation: RelationPlan,
  parents: readonly AnyRow[],
  signal: AbortSignal | undefined,
): Promise<unknown[]> {
  const { spec, parentLink, plan } = relation;
  const { db } = plan.scoped;
  const identify = (fields: readonly FieldInfo[], names: readonly string[]): Identify => {
    const [name = ""] = names;
    return isPlain(relation) ? (row) => row[name] : identifier(fields, names, db.dialect);
  };
  const names = parentLink.map(({ name }) => name);
  const ids = parents.map(identify(parentLink, names));
  const groups = new Map<unknown, AnyRow[]>();
  const keys: unknown[] = [];
  parents.forEach((parent, i) => {
    if (ids[i] === null || groups.has(ids[i])) return;
    groups.set(ids[i], []);
    keys.push(names.length > 1 ? names.map((name) => parent[name]) : parent[names[0] as string]);
  });
  if (keys.length) {
    const rows = await scanAll(db, relationQuery(relation, keys), { signal });
    const owners = rows.map(identify(spec.link, linkNames(relation)));
    const children = await complete(plan, rows, signal, !!spec.through);
    for (let i = 0; i < children.length; i++) groups.get(owners[i])?.push(children[i] as AnyRow);
  }
  return ids.map((id) =>
    spec.yields === "many" ? (groups.get(id) ?? []) : (groups.get(id)?.[0] ?? null),
  );
}

async function attach(
  { relations }: ReadPlan,
  parents: readonly AnyRow[],
  results: AnyRow[],
  signal: AbortSignal | undefined,
): Promise<AnyRow[]> {
  const loaded = await Promise.all(relations.map((relation) => load(relation, parents, signal)));
  relations.forEach(({ name }, at) => {
    const values = loaded[at] as unknown[];
    for (let i = 0; i < results.length; i++) (results[i] as AnyRow)[name] = values[i];
  });
  return results;
}

/** Rows that a plan's query returned, with their relations, and less what was not asked for. */
export function complete(
  plan: ReadPlan,
  rows: AnyRow[],
  signal: AbortSignal | undefined,
  hasExtras = false,
): AnyRow[] | Promise<AnyRow[]> {
  const { shown, projection, relations } = plan;
  const results =
    hasExtras || projection.fields.length > shown.length
      ? rows.map((row) => pick(row, shown))
      : rows;
  return relations.length ? attach(plan, rows, results, signal) : results;
}

/** Copies of a user's rows, with their relations. Throws `misuse` if one lacks a linking field. */
export function loadOnto(
  plan: ReadPlan,
  rows: readonly AnyRow[],
  signal: AbortSignal | undefined,
): Promise<AnyRow[]> {
  if (!Array.isArray(rows)) throw misuse("load takes an array of rows");
  for (const { name: relation, parentLink } of plan.relations) {
    const lacking = parentLink.find(({ name }) => rows.some((row) => row?.[name] === undefined));
    if (lacking) throw misuse(`To load ${relation}, each row needs the field ${lacking.name}`);
  }
  return attach(
    plan,
    rows,
    rows.map((row) => ({ ...row })),
    signal,
  );
}
