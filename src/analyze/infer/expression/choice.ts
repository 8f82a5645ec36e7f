import type { CaseNode, ExpressionNode } from "../../tree/tree.ts";
import { common, Fact, type Known } from "../facts.ts";
import type { NameScope } from "../scope.ts";
import { commonSource, ifFalse, ifTrue, type ValueFacts } from "../value.ts";
import { valueKey, withKey } from "./apply.ts";
import type { InferExpression } from "./column.ts";
import { inferCondition } from "./condition.ts";

/** What a value has by being one of these, and what parameters among them learn from the rest. */
function oneOf(
  scope: NameScope,
  expressions: readonly ExpressionNode[],
  values: readonly ValueFacts[],
) {
  const { params, rules } = scope.context;
  const others = values.filter((_, i) => !params.of(expressions[i] as ExpressionNode));
  const hint = {
    type: rules.merge(others.map(({ type }) => type)),
    source: commonSource(others),
    name: others.find(({ name }) => name)?.name,
  };
  for (const each of expressions) if (params.of(each)) params.hint(each, hint);
  return {
    ...hint,
    type: rules.merge(values.map(({ type }) => type)),
    hasNonNullElements: (known: Known) =>
      values.every((value) => value.type.isNull || value.hasNonNullElements?.(known)),
  };
}

/** A value that is NULL only if all its arguments are. */
export function inferAnyNonNull(
  { is, args }: { is: string; args: readonly ExpressionNode[] },
  scope: NameScope,
  infer: InferExpression,
): ValueFacts {
  const values = args.map((arg) => infer(arg, scope));
  const value: ValueFacts = {
    ...oneOf(scope, args, values),
    ifNonNull: common(values.map(({ ifNonNull }) => ifNonNull)),
    isNonNull: (known) => values.some((each) => each.isNonNull(known)),
  };
  return withKey(scope.context, value, valueKey(is, values));
}

export function inferCase(
  { branches, otherwise }: CaseNode,
  scope: NameScope,
  infer: InferExpression,
): ValueFacts {
  const conditions = branches.map(({ when }) => inferCondition(when, scope, infer));
  const expressions = [...branches.map(({ result }) => result), otherwise];
  const results = expressions.map((result) => infer(result, scope));
  const reachable = results.flatMap((result, i) =>
    result.type.isNull ? [] : [[...result.ifNonNull, ...ifTrue(conditions[i])]],
  );
  return {
    ...oneOf(scope, expressions, results),
    ifNonNull: common(reachable),
    isNonNull(known) {
      let passed = known;
      return results.every((result, i) => {
        const condition = conditions[i];
        if (!result.isNonNull(Fact.close(ifTrue(condition), passed))) return false;
        // A branch is also passed over when its condition is NULL.
        if (condition?.isNonNull(passed)) passed = Fact.close(ifFalse(condition), passed);
        return true;
      });
    },
  };
}
