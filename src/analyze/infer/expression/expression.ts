import type { ExpressionNode } from "../../tree/tree.ts";
import type { TypeFacts } from "../../tree/type.ts";
import type { NameScope } from "../scope.ts";
import { ifFalse, ifTrue, nonNull, unproved, type ValueFacts } from "../value.ts";
import { apply, hintArguments, withKey } from "./apply.ts";
import { inferCall } from "./call.ts";
import { inferAnyNonNull, inferCase } from "./choice.ts";
import { inferColumn } from "./column.ts";
import {
  hintCompared,
  inferCondition,
  inferLogic,
  inferQuantified,
  inferTest,
} from "./condition.ts";

type Of<Is> = ExpressionNode & { readonly is: Is };

const COMPARISONS = new Set(["=", "<>", "<", "<=", ">", ">="]);

const arrayOf = (type: TypeFacts): TypeFacts => ({
  isPlain: Boolean(type.isPlain),
  dimensions: (type.dimensions ?? 0) + 1,
});

function inferParam({ number, offset }: Of<"param">, { context }: NameScope): ValueFacts {
  context.params.use(number).places.add(offset);
  const { type = { isNull: true }, nullable = true } = context.params.settled[number - 1] ?? {};
  const value = { ...(nullable ? unproved(type) : nonNull(type)), hasNonNullElements: () => true };
  return withKey(context, value, `$${number}`);
}

function inferConstant(type: TypeFacts): ValueFacts {
  const { literal, isNull, sql } = type;
  return {
    ...(isNull ? unproved(type) : nonNull(type)),
    key: literal === undefined ? undefined : JSON.stringify([literal, sql]),
    // Postgres reads an array from text such as '{a,b}'.
    hasNonNullElements: () => typeof literal === "string" && !/null/i.test(literal),
  };
}

function inferOperator({ name, args }: Of<"operator">, scope: NameScope): ValueFacts {
  const { context } = scope;
  const values = args.map((arg) => infer(arg, scope));
  const types = values.map(({ type }) => type);
  const behavior = context.rules.operator(name, types);
  hintArguments(context, behavior, args);
  const [left, right] = args;
  if (left?.is === "row" && right) hintCompared(left, right, scope, infer);
  args.forEach((arg, i) => {
    const other = values[1 - i];
    if (other) context.params.hint(arg, COMPARISONS.has(name) ? other : { name: other.name });
  });
  return apply(context, name, behavior, values);
}

function inferCast({ arg, to }: Of<"cast">, scope: NameScope): ValueFacts {
  const value = infer(arg, scope);
  const behavior = scope.context.rules.cast(value.type, to);
  if (arg.is === "param") hintArguments(scope.context, behavior, [arg]);
  return apply(scope.context, `::${to.name}[${to.dimensions}]`, behavior, [value]);
}

function inferSubquery(
  { is, query }: Of<"scalar" | "exists" | "arrayOf">,
  scope: NameScope,
): ValueFacts {
  const { columns, hasRow, isOpen } = scope.context.query(query, scope);
  if (is === "exists") return nonNull(scope.context.rules.boolean);
  const [column] = columns;
  if (!column || isOpen || columns.length > 1) return unproved();
  const { type, source, name, isNonNull, hasNonNullElements = false } = column;
  if (is === "arrayOf") {
    const isFilled = type.dimensions ? hasNonNullElements : isNonNull;
    return { ...nonNull(arrayOf(type)), hasNonNullElements: () => isFilled };
  }
  const value = hasRow && isNonNull ? nonNull(type) : unproved(type);
  return { ...value, source, name, hasNonNullElements: () => hasNonNullElements };
}

function inferArray(items: readonly ValueFacts[], { context }: NameScope): ValueFacts {
  const type = context.rules.merge(items.map((item) => item.type));
  return {
    ...nonNull(arrayOf(type)),
    hasNonNullElements: (known) =>
      items.every((item) => (type.dimensions ? item.hasNonNullElements : item.isNonNull)?.(known)),
  };
}

/** What is known of an expression in a scope. */
export function infer(expression: ExpressionNode, scope: NameScope): ValueFacts {
  const { params, rules } = scope.context;
  const all = (args: readonly ExpressionNode[]): ValueFacts[] =>
    args.map((arg) => infer(arg, scope));
  switch (expression.is) {
    case "column":
      return inferColumn(expression, scope, infer);
    case "param":
      return inferParam(expression, scope);
    case "constant":
      return inferConstant(expression.type);
    case "operator":
      return inferOperator(expression, scope);
    case "cast":
      return inferCast(expression, scope);
    case "call":
      return inferCall(expression, scope, infer);
    case "case":
      return inferCase(expression, scope, infer);
    case "coalesce":
      for (const arg of expression.args.slice(0, -1)) params.test(arg);
      return inferAnyNonNull(expression, scope, infer);
    case "extreme":
      return inferAnyNonNull(expression, scope, infer);
    case "filled":
      all(expression.args);
      return nonNull(expression.type);
    case "any":
    case "all":
      return inferQuantified(expression, scope, infer);
    case "and":
    case "or": {
      const values = expression.args.map((arg) => inferCondition(arg, scope, infer));
      return inferLogic(expression.is, values, scope);
    }
    case "not": {
      const arg = inferCondition(expression.arg, scope, infer);
      const { isNonNull, ifNonNull } = arg;
      const type = rules.boolean;
      return { type, isNonNull, ifNonNull, ifTrue: ifFalse(arg), ifFalse: ifTrue(arg) };
    }
    case "test": {
      const { arg, value } = expression;
      if (value !== null) return inferTest(inferCondition(arg, scope, infer), value, scope);
      params.test(arg);
      if (arg.is === "param") params.use(arg.number).bareTests.add(arg.offset);
      return inferTest(infer(arg, scope), value, scope);
    }
    case "same": {
      const [left, right] = expression.args as [ExpressionNode, ExpressionNode];
      all(expression.args);
      hintCompared(left, right, scope, infer);
      params.test(left);
      params.test(right);
      return nonNull(rules.boolean);
    }
    case "scalar":
    case "exists":
    case "arrayOf":
      return inferSubquery(expression, scope);
    case "array":
      return inferArray(all(expression.args), scope);
    case "default":
      return unproved();
    // A row is never NULL itself, but it makes a comparison NULL if a field is.
    case "row":
    case "unknown":
      all(expression.args);
      return unproved();
  }
}
