import { type RelationFacts, UNKNOWN_RELATION } from "../infer/relation.ts";
import type { TypeFacts } from "../tree/type.ts";
import type { CatalogFunction } from "./catalog.ts";
import { mergeTypes, type Types } from "./types.ts";

const JSON_ITEMS = /^jsonb?_(each|array_elements)$/;
const JSON_TEXT_PAIRS = /^jsonb?_each_text$/;
const ANY_ELEMENT = /^(record|anyelement|anycompatible)$/;

function columnsOf(
  { name, isKnown, outputs, returns }: CatalogFunction,
  args: readonly TypeFacts[],
  types: Types,
): RelationFacts | undefined {
  const [type, depth] = types.innermost(returns);
  const isGeneric = ANY_ELEMENT.test(type?.name ?? "");
  // `unnest` and `json_populate_record` return rows of their first argument's type.
  const generic = isGeneric && isKnown ? args[0]?.relation : undefined;
  const fields = depth ? undefined : types.fields(type?.relation || generic);
  const named = outputs?.some((output) => output.name) ? outputs : undefined;
  const listed = outputs && outputs.length > 1 ? outputs : (fields ?? named);
  if (!listed) {
    const mayBeRow = isGeneric && !args.every(({ isPlain, kind }) => isPlain || kind === "json");
    return mayBeRow ? UNKNOWN_RELATION : undefined;
  }
  const columns = listed.map((column, i) => ({
    name: column.name ?? `column${i + 1}`,
    type: types.inferred(column.type),
    isNonNull: isKnown && (JSON_ITEMS.test(name) || (i === 0 && JSON_TEXT_PAIRS.test(name))),
  }));
  return { columns };
}

/** The columns of one of these functions in `from`; nothing if it returns a single value. */
export function functionColumns(
  overloads: readonly CatalogFunction[],
  args: readonly TypeFacts[],
  types: Types,
): RelationFacts | undefined {
  const shapes = overloads
    // `unnest` is taken to be of an array, and not of a `tsvector` or a multirange.
    .filter(({ name, isKnown, outputs }) => !(name === "unnest" && isKnown && outputs))
    .filter(({ name, returns }) => name !== "unnest" || types.get(returns)?.name !== "anyrange")
    .map((each) => columnsOf(each, args, types));
  const names = new Set(shapes.map((shape) => shape?.columns.map(({ name }) => name).join()));
  if (names.size !== 1) return UNKNOWN_RELATION;
  const [shape] = shapes;
  if (!shape) return undefined;
  const columns = shape.columns.map((column, i) => ({
    ...column,
    type: mergeTypes(shapes.map((each) => each?.columns[i]?.type ?? {})),
    isNonNull: shapes.every((each) => each?.columns[i]?.isNonNull),
  }));
  return { ...shape, columns };
}
