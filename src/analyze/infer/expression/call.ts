import type { CallNode } from "../../tree/tree.ts";
import { Fact, type Known } from "../facts.ts";
import type { Behavior } from "../rules.ts";
import { type NameScope, scopes } from "../scope.ts";
import { ifTrue, unproved, type ValueFacts } from "../value.ts";
import { apply, fillsArray, hintArguments, meetsNeeds, valueKey, withKey } from "./apply.ts";
import type { InferExpression } from "./column.ts";

/**
 * The value of a function of many rows. What is known of the row that it is for says nothing of
 * the rows that it reads, so only `known` counts.
 */
function overRows(
  behavior: Behavior,
  args: readonly ValueFacts[],
  rows: { known(): Known; exist(): boolean },
): ValueFacts {
  return {
    type: behavior.type,
    name: args[0]?.name,
    source: behavior.picks ? args[0]?.source : undefined,
    ifNonNull: [],
    isNonNull: () =>
      behavior.nonNull === "always" || (rows.exist() && meetsNeeds(behavior, args, rows.known())),
    hasNonNullElements: () => fillsArray(behavior, args, rows.known()),
  };
}

/** The value of a call to a function of any kind. */
export function inferCall(call: CallNode, scope: NameScope, infer: InferExpression): ValueFacts {
  const { context, level } = scope;
  const { rules, reads } = context;
  const { window } = call;
  // An aggregate reads its rows before grouping sets put NULL in them.
  const untyped = call.args.map(() => ({}));
  const readsRows = scope.trusted && !window && rules.call(call, untyped).role === "aggregate";
  const inner = readsRows ? { ...scope, trusted: undefined } : scope;
  const firstRead = reads.length;
  const args = call.args.map((arg) => infer(arg, inner));
  const filter = call.filter && infer(call.filter, inner);
  for (const other of call.others ?? []) infer(other, inner);
  const types = args.map(({ type }) => type);
  const behavior = rules.call(call, types);
  hintArguments(context, behavior, call.args);

  if (window) {
    return overRows(behavior, args, {
      known: () => Fact.close(ifTrue(filter), level.results),
      exist: () => behavior.role === "offset" || (window.hasCurrentRow && !filter),
    });
  }
  if (behavior.role === "set") {
    level.sets++;
    const value = apply(context, call.name, { ...behavior, isStable: false }, args);
    // Beside a longer set, a shorter one is filled up with NULL.
    return { ...value, isNonNull: (known) => level.sets === 1 && value.isNonNull(known) };
  }
  // An aggregate belongs to the innermost query whose columns it reads.
  const owner = scopes(scope).find((each) => reads.includes(each.level, firstRead))?.level ?? level;
  if (behavior.role === "unknown") owner.mayBeAggregated = true;
  if (behavior.role !== "aggregate") return apply(context, call.name, behavior, args);
  owner.isAggregated = true;
  if (owner !== level) return unproved(behavior.type);
  const value = overRows(behavior, args, {
    known: () => Fact.close(ifTrue(filter), level.rows),
    exist: () => level.hasFullGroups && !filter,
  });
  const key = valueKey(
    `${call.name} ${call.modifier} ${args.length}`,
    filter ? [...args, filter] : args,
  );
  // With no column in it, the key would be that of the same call in another query.
  const hasKey = behavior.isStable && !call.others?.length && reads.length > firstRead;
  return withKey(context, value, hasKey ? key : undefined);
}
