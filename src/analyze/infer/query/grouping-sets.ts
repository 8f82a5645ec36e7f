import type { ExpressionNode, SelectNode } from "../../tree/tree.ts";
import { infer } from "../expression/expression.ts";
import { type NameScope, named } from "../scope.ts";
import type { ValueFacts } from "../value.ts";

/** What grouping sets leave of a query's values. */
export interface Grouping {
  /** The columns that are never replaced with NULL. */
  readonly grouped: ReadonlySet<ValueFacts>;
  /** An expression may be replaced with NULL even though its columns would not make it NULL. */
  readonly replacesExpressions: boolean;
}

/** The expression that an item of `group by` stands for, which may be in the select list. */
function resolve(item: ExpressionNode, { targets }: SelectNode, scope: NameScope): ExpressionNode {
  const listed = targets.flatMap((target) => ("expression" in target ? target : []));
  if (item.is === "constant" && typeof item.type.literal === "number") {
    const hasStar = listed.length < targets.length;
    return (!hasStar && listed[item.type.literal - 1]?.expression) || item;
  }
  if (item.is !== "column" || item.table || named(scope.context, scope.row?.fields, item.name)) {
    return item;
  }
  return listed.find(({ name }) => name === item.name)?.expression ?? item;
}

/** Finds what a query's grouping sets can replace with NULL. */
export function inferGrouping(
  select: SelectNode,
  items: ExpressionNode[],
  scope: NameScope,
): Grouping {
  const valuesOf = (list: readonly ExpressionNode[]): ValueFacts[] =>
    list.map((item) => infer(resolve(item, select, scope), scope));
  const fields = [...(scope.row?.fields ?? []), ...scope.ranges.flatMap((range) => range.fields)];
  const isColumn = (value: ValueFacts): boolean => fields.some((field) => field.value === value);
  const needsColumn = ({ ifNonNull }: ValueFacts): boolean =>
    fields.some(({ fact }) => ifNonNull.includes(fact));
  const values = valuesOf(items);
  return {
    grouped: new Set(values.every(isColumn) ? valuesOf(select.groupBy) : []),
    replacesExpressions: !values.every(needsColumn),
  };
}
