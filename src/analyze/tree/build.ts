import type { ExpressionNode, FromNode, QueryNode } from "./tree.ts";

export const NULL: ExpressionNode = { is: "constant", type: { isNull: true, isPlain: true } };

export const operator = (name: string, ...args: ExpressionNode[]): ExpressionNode => ({
  is: "operator",
  name,
  args,
});

export const unknown = (...args: ExpressionNode[]): ExpressionNode => ({ is: "unknown", args });

export const negateIf = (isNegated: boolean, arg: ExpressionNode): ExpressionNode =>
  isNegated ? { is: "not", arg } : arg;

export const betweenNode = (
  arg: ExpressionNode,
  low: ExpressionNode,
  high: ExpressionNode,
): ExpressionNode => ({
  is: "and",
  args: [operator(">=", arg, low), operator("<=", arg, high)],
});

/** A `case`, with or without an operand. */
export function caseOf(
  operand: ExpressionNode | undefined,
  pairs: readonly (readonly [ExpressionNode, ExpressionNode])[],
  otherwise: ExpressionNode = NULL,
): ExpressionNode {
  const branches = pairs.map(([when, result]) => ({
    when: operand ? operator("=", operand, when) : when,
    result,
  }));
  return { is: "case", branches, otherwise };
}

export const nullIf = (arg: ExpressionNode, other: ExpressionNode): ExpressionNode =>
  caseOf(arg, [[other, NULL]], arg);

/** The items of a `from` list as one. */
export const crossJoin = (items: readonly FromNode[]): FromNode | undefined =>
  items.length
    ? items.reduce((left, right) => ({ is: "join", kind: "inner", left, right }))
    : undefined;

/** The verb of a statement. */
export const verbOf = ({ body }: QueryNode): string => ("returning" in body ? body.is : "select");

/** The expression that `select expression` selects. */
export function onlyTarget(query: QueryNode | undefined): ExpressionNode | undefined {
  const [target] = query?.body.is === "select" ? query.body.targets : [];
  return target && "expression" in target ? target.expression : undefined;
}
