import type { ExpressionNode, SelectNode } from "../../tree/tree.ts";
import { inferCondition } from "../expression/condition.ts";
import { infer } from "../expression/expression.ts";
import { Fact, type Known } from "../facts.ts";
import { type RelationFacts, toColumns } from "../relation.ts";
import { type NameScope, within } from "../scope.ts";
import { ifTrue, unproved } from "../value.ts";
import { inferFrom } from "./from.ts";
import { inferGrouping } from "./grouping-sets.ts";
import { inferTargets } from "./targets.ts";

function aliasesOf({ targets }: SelectNode, { context }: NameScope): Map<string, ExpressionNode> {
  const aliases = new Map<string, ExpressionNode>();
  for (const target of targets.toReversed()) {
    if ("expression" in target && target.name !== undefined) {
      aliases.set(context.rules.fold(target.name), target.expression);
    }
  }
  return aliases;
}

/** The result of one `select`, given what is known of the rows of the queries around it. */
export function inferSelect(select: SelectNode, outer: NameScope, known: Known): RelationFacts {
  const { rules } = outer.context;
  const empty = within(outer);
  const { level } = empty;
  const from = select.from && inferFrom(select.from, { scope: empty, lateral: empty, known });
  const rowScope: NameScope = { ...empty, row: from?.row, ranges: from?.ranges ?? [] };
  const aliases = aliasesOf(select, outer);
  // Postgres lets only `group by` and `order by` use the select list's names.
  const inConditions = rules.dialect === "sqlite" ? aliases : undefined;
  const condition = (expression: ExpressionNode | undefined, scope: NameScope): Fact[] =>
    ifTrue(expression && inferCondition(expression, { ...scope, aliases: inConditions }, infer));

  const present = from ? [from.row.present] : [];
  level.rows = Fact.close([...present, ...condition(select.where, rowScope)], known);
  const { groupBy, groupingSets } = select;
  level.hasFullGroups = groupBy.length > 0 || groupingSets?.hasEmpty === false;
  const grouping = groupingSets && inferGrouping(select, groupingSets.items, rowScope);
  const scope: NameScope = { ...rowScope, trusted: grouping?.grouped };
  const read = (visible: NameScope) => ({
    ...inferTargets(select.targets, visible),
    having: condition(select.having, visible),
  });
  const first = read(scope);
  for (const other of [...groupBy, ...select.others]) {
    const isListed = other.is === "column" && !other.table && aliases.has(rules.fold(other.name));
    if (!isListed) infer(other, { ...scope, aliases });
  }

  const isGrouped = level.isAggregated || Boolean(select.having || groupingSets);
  // With no rows to read, an aggregate query still returns one.
  const mayBeEmpty = (isGrouped || level.mayBeAggregated) && !level.hasFullGroups;
  // There SQLite's bare columns are NULL, or are a subquery's expressions worked out from NULL.
  const hasBareColumns = mayBeEmpty && rules.dialect === "sqlite";
  const { outputs, isOpen, having } = hasBareColumns
    ? read({ ...scope, trusted: new Set() })
    : first;
  level.results = Fact.close(having, mayBeEmpty ? known : level.rows);
  const kept = outputs.map((output) => {
    const { expression, value } = output;
    const isAggregate = (): boolean =>
      expression?.is === "call" &&
      !expression.window &&
      rules.call(expression, []).role === "aggregate";
    if (!grouping?.replacesExpressions || isAggregate()) return output;
    return { ...output, value: { ...unproved(value.type), source: value.source } };
  });
  const isOneGroup = level.isAggregated && !groupBy.length && !groupingSets;
  const keepsRow = !select.where && (!from || from.hasRow);
  return {
    columns: toColumns(kept, level.results),
    isOpen,
    hasRow: !select.having && !level.sets && (isOneGroup || keepsRow),
  };
}
