import type { ExpressionNode, QueryNode, SetOperation } from "../../tree/tree.ts";
import { infer } from "../expression/expression.ts";
import { type Known, NOTHING_KNOWN } from "../facts.ts";
import { type RelationFacts, toColumns, union } from "../relation.ts";
import { type NameScope, within } from "../scope.ts";
import { withCommonTables } from "./common-tables.ts";
import { inferSelect } from "./select.ts";
import { inferWrite } from "./write.ts";

function inferValues(rows: readonly (readonly ExpressionNode[])[], outer: NameScope, known: Known) {
  const scope = within(outer);
  return rows
    .map((row): RelationFacts => {
      const outputs = row.map((item, i) => ({
        name: `column${i + 1}`,
        offset: 0,
        value: infer(item, scope),
      }));
      return { columns: toColumns(outputs, known), hasRow: true };
    })
    .reduce((all, next) => union(all, next, outer.context.rules.merge));
}

function inferSetOperation(operation: SetOperation, scope: NameScope, known: Known): RelationFacts {
  const left = inferQuery(operation.left, scope, known);
  const right = inferQuery(operation.right, scope, known);
  const both = union(left, right, scope.context.rules.merge);
  if (operation.is === "union") return both;
  const sides = operation.is === "intersect" && !right.isOpen ? [left, right] : [left];
  const columns = both.columns.map((column, i) => ({
    ...column,
    source: left.columns[i]?.source,
    implies: left.columns[i]?.implies,
    isNonNull: sides.some((side) => side.columns[i]?.isNonNull),
  }));
  return { columns, isOpen: left.isOpen };
}

function inferBody({ body }: QueryNode, scope: NameScope, known: Known): RelationFacts {
  if (body.is === "select") return inferSelect(body, scope, known);
  if (body.is === "values") return inferValues(body.rows, scope, known);
  return "returning" in body ? inferWrite(body, scope) : inferSetOperation(body, scope, known);
}

/** The result of a query, given what is known of the rows of the queries around it. */
export function inferQuery(
  query: QueryNode,
  outer: NameScope,
  known: Known = NOTHING_KNOWN,
): RelationFacts {
  const { params, rules } = outer.context;
  const scope = query.with ? withCommonTables(query.with, outer) : outer;
  const relation = inferBody(query, scope, known);
  for (const name of ["limit", "offset"] as const) {
    const count = query[name];
    if (!count) continue;
    infer(count, within(scope));
    params.hint(count, { name, type: rules.integer });
  }
  const { limit, offset } = query;
  const keepsRow = !limit || (limit.is === "constant" && Number(limit.type.literal) >= 1);
  return { ...relation, hasRow: relation.hasRow && keepsRow && !offset };
}
