import type { JoinNode } from "../../tree/tree.ts";
import { Fact } from "../facts.ts";
import { type FieldRow, type InferContext, makeField, type NamedValue, named } from "../scope.ts";
import { commonSource } from "../value.ts";

/** The one column that `using` makes of two. */
function mergeFields(
  context: InferContext,
  { kind }: JoinNode,
  [left, right]: [NamedValue, NamedValue],
): NamedValue {
  const sides = { inner: [left], left: [left], right: [right], full: [left, right] }[kind];
  // Which side's type it has depends on the engine, where they differ.
  const values = [left.value, right.value];
  const type = context.rules.merge(values.map((value) => value.type));
  const source = commonSource(sides.map(({ value }) => value));
  const merged = makeField(context, { name: left.name, type, source });
  for (const { fact } of sides) fact.implies(merged.fact);
  if (kind !== "full") merged.fact.implies(...sides.map(({ fact }) => fact));
  if (context.rules.dialect === "sqlite" && (kind === "right" || kind === "full")) {
    left.merged = merged;
  } else if (context.rules.dialect === "sqlite") {
    return left;
  }
  return merged;
}

function sharedFields(
  context: InferContext,
  { using }: JoinNode,
  left: FieldRow,
  right: FieldRow,
): [NamedValue, NamedValue][] {
  const shown = (row: FieldRow): NamedValue[] => row.fields.filter(({ isHidden }) => !isHidden);
  const names = using === "natural" ? shown(left).map(({ name }) => name) : (using ?? []);
  const [lefts, rights] =
    using === "natural" ? [shown(left), shown(right)] : [left.fields, right.fields];
  return [...new Set(names)].flatMap((name) => {
    const [first, second] = [named(context, lefts, name), named(context, rights, name)];
    return first && second ? [[first, second]] : [];
  });
}

/**
 * The row of a join, and the columns that its `using` merges. `matched` is what its `on` proves,
 * and `alwaysMatches` that no row on the left goes without one on the right.
 */
export function joinRows(
  context: InferContext,
  join: JoinNode,
  sides: { left: FieldRow; right: FieldRow; matched: readonly Fact[]; alwaysMatches: boolean },
): { row: FieldRow; merged: NamedValue[] } {
  const { left, right } = sides;
  const { kind } = join;
  const present = new Fact();
  const shared = sharedFields(context, join, left, right);
  const { isStrict } = context.rules.operator("=", [{}, {}]);
  const matched = [...sides.matched, ...(isStrict ? shared.flat().map(({ fact }) => fact) : [])];
  const isProved = (side: FieldRow, field: NamedValue): boolean =>
    Fact.close([side.present]).has(field.fact);
  const neverNull = shared.map((pair) => isProved(left, pair[0]) && isProved(right, pair[1]));

  left.present.implies(present);
  right.present.implies(present);
  if (kind === "inner" || kind === "left") present.implies(left.present);
  if (kind === "inner" || kind === "right") present.implies(right.present);
  if (kind === "left" && sides.alwaysMatches) present.implies(right.present);
  if (kind === "inner" || kind === "left") right.present.implies(...matched);
  if (kind === "right") left.present.implies(...matched);

  const merged = shared.map((pair, i) => {
    const field = mergeFields(context, join, pair);
    field.fact.implies(present);
    if (neverNull[i]) present.implies(field.fact);
    return field;
  });
  const rest = (row: FieldRow): NamedValue[] =>
    row.fields.filter((field) => !shared.flat().includes(field));
  // Postgres puts the merged columns first, and SQLite leaves them where the left ones were.
  const first =
    context.rules.dialect === "postgres"
      ? [...merged, ...rest(left)]
      : left.fields.map((field) => merged[shared.findIndex(([own]) => own === field)] ?? field);
  const isOpen = left.isOpen || right.isOpen;
  // Beside unknown columns, any of these may be merged with one.
  const fields = isOpen && join.using ? [] : [...first, ...rest(right)];
  return { row: { fields, present, isOpen }, merged };
}
