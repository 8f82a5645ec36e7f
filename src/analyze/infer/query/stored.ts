import type { Action, ExpressionNode, Name, QueryNode } from "../../tree/tree.ts";
import { infer } from "../expression/expression.ts";
import { Fact, type Known, NOTHING_KNOWN } from "../facts.ts";
import type { TableColumn } from "../relation.ts";
import { type FieldRow, type InferContext, type NameScope, named, rootScope } from "../scope.ts";
import { ifTrue } from "../value.ts";

/** Whether one way of writing a row is sure to leave a column other than NULL. */
export type Stored = (column: TableColumn) => boolean;

/** The table that is written, and the scope of what is written to it. */
export interface WrittenTable {
  readonly columns: readonly TableColumn[];
  readonly scope: NameScope;
  readonly known: Known;
}

function findColumn(context: InferContext, columns: readonly TableColumn[], name: Name) {
  const column = named(context, columns, name.name);
  if (!column) context.misses.push({ ...name, candidates: columns.map((each) => each.name) });
  return column;
}

function hasDefault(column: TableColumn, { context }: NameScope): boolean {
  const expression = column.default?.();
  return Boolean(expression && infer(expression, rootScope(context)).isNonNull(NOTHING_KNOWN));
}

function store(
  value: ExpressionNode,
  column: TableColumn | undefined,
  { scope, known }: WrittenTable,
) {
  const isNonNull = infer(value, scope).isNonNull(known);
  if (!column) return false;
  scope.context.params.store(value, column);
  return value.is === "default" ? hasDefault(column, scope) : isNonNull;
}

/** What an insert stores. */
export function inferInserted(
  { columns: names, query }: { readonly columns: Name[]; readonly query: QueryNode | undefined },
  destination: WrittenTable,
): Stored {
  const { scope, columns } = destination;
  const { context } = scope;
  const listed = names.length
    ? names.map((name) => findColumn(context, columns, name))
    : columns.filter(
        ({ isHidden, isComputed }) =>
          !isHidden && !(isComputed && context.rules.dialect === "sqlite"),
      );
  let given: boolean[] = [];
  if (query?.body.is === "values" && !query.with && !query.limit && !query.offset) {
    const rows = query.body.rows.map((row) =>
      row.map((value, i) => store(value, listed[i], destination)),
    );
    given = (rows[0] ?? []).map((_, i) => rows.every((row) => row[i]));
  } else if (query) {
    const relation = context.query(query, scope);
    given = relation.isOpen
      ? listed.map(() => false)
      : relation.columns.map((each) => each.isNonNull);
    const targets = query.body.is === "select" ? query.body.targets : [];
    for (const [i, target] of targets.entries()) {
      if (!("expression" in target)) break;
      if (listed[i]) context.params.store(target.expression, listed[i]);
    }
  }
  return (column) => given[listed.indexOf(column)] ?? hasDefault(column, scope);
}

/** What a `set` stores, in a row that was `before`. */
export function inferUpdated(action: Action, before: FieldRow, destination: WrittenTable): Stored {
  const { scope, columns } = destination;
  const facts = action.conditions.flatMap((condition) => ifTrue(infer(condition, scope)));
  const known = Fact.close(facts, destination.known);
  const assigned = new Map(
    action.assignments.map(({ column: name, value }) => {
      const column = findColumn(scope.context, columns, name);
      return [column, store(value, column, { ...destination, known })];
    }),
  );
  return (column) =>
    assigned.get(column) ?? Boolean(before.fields[columns.indexOf(column)]?.value.isNonNull(known));
}
