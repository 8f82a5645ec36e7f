import type { ExpressionNode } from "../../tree/tree.ts";
import type { Known } from "../facts.ts";
import type { Behavior } from "../rules.ts";
import { factFor, type InferContext } from "../scope.ts";
import type { ValueFacts } from "../value.ts";

/** Lets a condition on an expression prove the same expression elsewhere in the row. */
export function withKey(
  context: InferContext,
  value: ValueFacts,
  key: string | undefined,
): ValueFacts {
  if (key === undefined) return value;
  const fact = factFor(context, key);
  return {
    ...value,
    key,
    ifNonNull: [...value.ifNonNull, fact],
    isNonNull: (known) => known.has(fact) || value.isNonNull(known),
  };
}

/** The key of a stable function of these values, if each has one. */
export const valueKey = (name: string, args: readonly ValueFacts[]): string | undefined =>
  args.every(({ key }) => key !== undefined)
    ? `${name}(${args.map(({ key }) => key).join()})`
    : undefined;

/** Whether the arguments are as a function needs them to be, not to return NULL. */
export function meetsNeeds(
  { nonNull }: Behavior,
  args: readonly ValueFacts[],
  known: Known,
): boolean {
  if (nonNull === "all") return args.every((arg) => arg.isNonNull(known));
  if (nonNull === "first") return Boolean(args[0]?.isNonNull(known));
  return nonNull !== undefined;
}

/** Whether the array that a function returns holds no NULL. */
export function fillsArray(
  { elements, picks }: Behavior,
  [first]: readonly ValueFacts[],
  known: Known,
) {
  if (picks || elements === "firstElements") return Boolean(first?.hasNonNullElements?.(known));
  return elements === "first" ? Boolean(first?.isNonNull(known)) : elements === "nonNull";
}

/** Gives the parameters among a function's arguments the types that it takes. */
export function hintArguments(
  context: InferContext,
  { takes }: Behavior,
  args: readonly ExpressionNode[],
) {
  args.forEach((arg, i) => {
    if (takes?.[i]) context.params.hint(arg, { type: takes[i] });
  });
}

/** The value of a function, an operator or a cast that reads one row. */
export function apply(
  context: InferContext,
  name: string,
  behavior: Behavior,
  args: readonly ValueFacts[],
): ValueFacts {
  const value: ValueFacts = {
    type: behavior.type,
    name: args.find((arg) => arg.name)?.name,
    source: behavior.picks ? args[0]?.source : undefined,
    ifNonNull: behavior.isStrict ? args.flatMap((arg) => arg.ifNonNull) : [],
    isNonNull: (known) =>
      behavior.unnests
        ? args.length === 1 && Boolean(args[0]?.hasNonNullElements?.(known))
        : meetsNeeds(behavior, args, known),
    hasNonNullElements: (known) => fillsArray(behavior, args, known),
  };
  return withKey(context, value, behavior.isStable ? valueKey(name, args) : undefined);
}
