import type { FunctionsFrom } from "../../tree/tree.ts";
import { apply, hintArguments } from "../expression/apply.ts";
import { infer } from "../expression/expression.ts";
import type { Known } from "../facts.ts";
import { type ColumnFacts, type RelationFacts, toColumns, UNPROVED } from "../relation.ts";
import type { NameScope } from "../scope.ts";

function inferFunction(
  { call, columns }: FunctionsFrom["calls"][number],
  alias: string | undefined,
  { scope, known }: { scope: NameScope; known: Known },
): RelationFacts {
  const { context } = scope;
  const listed = columns && { columns: columns.map((name) => ({ name, ...UNPROVED })) };
  if (call.is !== "call") {
    infer(call, scope);
    return listed ?? { columns: [], isOpen: true };
  }
  const args = call.args.map((arg) => infer(arg, scope));
  const types = args.map(({ type }) => type);
  const behavior = context.rules.call(call, types);
  hintArguments(context, behavior, call.args);
  const relation: RelationFacts | undefined = listed ?? context.rules.functionColumns(call, types);
  // The arguments of a SQLite virtual table are the values of its hidden columns.
  const hidden = relation?.columns.filter(({ isHidden }) => isHidden) ?? [];
  if (!behavior.takes)
    hintArguments(context, { ...behavior, takes: hidden.map(({ type }) => type) }, call.args);
  if (relation) return relation;
  const value = apply(context, call.name, { ...behavior, isStable: false }, args);
  // A strict function that returns a set returns no rows for NULL.
  const isFilled = behavior.role === "set" && behavior.isStrict && behavior.nonNull === "all";
  const output = { name: alias ?? call.name, offset: call.offset, value };
  const [column] = toColumns([output], known) as [ColumnFacts];
  return { columns: [{ ...column, isNonNull: isFilled || column.isNonNull, implies: [] }] };
}

/** The rows of one or more functions in `from`. */
export function inferFunctions(from: FunctionsFrom, scope: NameScope, known: Known): RelationFacts {
  const isAlone = from.calls.length === 1;
  const relations = from.calls.map((each) =>
    inferFunction(each, isAlone ? from.alias : undefined, { scope, known }),
  );
  // Beside a longer set, a shorter one is filled up with NULL.
  const columns = relations
    .flatMap((relation) => relation.columns)
    .map((column): ColumnFacts => ({ ...column, isNonNull: isAlone && column.isNonNull }));
  if (from.hasOrdinality) {
    columns.push({ name: "ordinality", type: scope.context.rules.integer, isNonNull: true });
  }
  return { columns, isOpen: relations.some(({ isOpen }) => isOpen) };
}
