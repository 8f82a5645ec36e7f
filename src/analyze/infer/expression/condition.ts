import type { ExpressionNode, Quantified } from "../../tree/tree.ts";
import { common, Fact } from "../facts.ts";
import type { NameScope } from "../scope.ts";
import { ifFalse, ifTrue, nonNull, unproved, type ValueFacts } from "../value.ts";
import type { InferExpression } from "./column.ts";

/** Tells the parameters on each side of a comparison what is on the other. */
export function hintCompared(
  left: ExpressionNode,
  right: ExpressionNode,
  scope: NameScope,
  infer: InferExpression,
) {
  const { params } = scope.context;
  if (left.is === "row" && right.is === "row") {
    left.args.forEach((arg, i) => {
      if (right.args[i]) hintCompared(arg, right.args[i], scope, infer);
    });
  } else if (params.of(left) || params.of(right)) {
    params.hint(left, infer(right, scope));
    params.hint(right, infer(left, scope));
  }
}

/** Infers an operand that must be true or false. */
export function inferCondition(
  expression: ExpressionNode,
  scope: NameScope,
  infer: InferExpression,
): ValueFacts {
  const { params, rules } = scope.context;
  if (expression.is === "param") params.hint(expression, { type: rules.boolean });
  return infer(expression, scope);
}

export function inferLogic(
  is: "and" | "or",
  values: readonly ValueFacts[],
  scope: NameScope,
): ValueFacts {
  const [whenTrue, whenFalse] = [values.map(ifTrue), values.map(ifFalse)];
  return {
    type: scope.context.rules.boolean,
    ifNonNull: [],
    ifTrue: is === "and" ? whenTrue.flat() : common(whenTrue),
    ifFalse: is === "and" ? common(whenFalse) : whenFalse.flat(),
    isNonNull(known) {
      // In `x is not null and x > 0`, the second part only counts where the first lets it.
      const others = is === "and" ? whenTrue : whenFalse;
      const settled = values.flatMap((value, i) =>
        value.isNonNull(known) ? (others[i] ?? []) : [],
      );
      const given = Fact.close(settled, known);
      return values.every((value) => value.isNonNull(given));
    },
  };
}

/** `arg is null`, `is true` or `is false`. */
export function inferTest(arg: ValueFacts, value: boolean | null, scope: NameScope): ValueFacts {
  const result = nonNull(scope.context.rules.boolean);
  if (value === null) return { ...result, ifFalse: arg.ifNonNull };
  return { ...result, ifTrue: value ? ifTrue(arg) : ifFalse(arg) };
}

/** The values that `any` or `all` goes through, as one value that is NULL if any may be. */
function inferItems(
  { left, right }: Quantified,
  other: ValueFacts,
  scope: NameScope,
  infer: InferExpression,
): ValueFacts {
  const { params, rules } = scope.context;
  if ("query" in right) {
    const [column, ...more] = scope.context.query(right.query, scope).columns;
    if (!column || more.length) return unproved();
    params.hint(left, column);
    return column.isNonNull ? nonNull(column.type) : unproved(column.type);
  }
  if ("array" in right) {
    const array = infer(right.array, scope);
    params.hint(right.array, other);
    params.hint(left, { name: array.name });
    const use = params.of(right.array);
    if (use) use.isArray = true;
    return {
      ...unproved(array.type),
      isNonNull: (known) => array.isNonNull(known) && Boolean(array.hasNonNullElements?.(known)),
    };
  }
  const items = right.list.map((item) => infer(item, scope));
  for (const item of right.list) hintCompared(left, item, scope, infer);
  return {
    ...unproved(rules.merge(items.map(({ type }) => type))),
    isNonNull: (known) => items.every((item) => item.isNonNull(known)),
  };
}

export function inferQuantified(
  quantified: Quantified,
  scope: NameScope,
  infer: InferExpression,
): ValueFacts {
  const { rules, params } = scope.context;
  const { right } = quantified;
  const left = infer(quantified.left, scope);
  const items = inferItems(quantified, left, scope, infer);
  const { isStrict, nonNull } = rules.operator(quantified.operator, [left.type, items.type]);
  const facts = isStrict ? left.ifNonNull : [];
  // Over no items, `any` is false and `all` is true even for NULL. One parameter may be a list.
  const hasItem =
    "list" in right && (right.list.length > 1 || right.list.some((item) => !params.of(item)));
  return {
    type: rules.boolean,
    ifNonNull: hasItem ? facts : [],
    [quantified.is === "any" ? "ifTrue" : "ifFalse"]: facts,
    isNonNull: (known) => nonNull !== undefined && left.isNonNull(known) && items.isNonNull(known),
  };
}
