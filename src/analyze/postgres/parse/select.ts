import type { Node, SelectStmt, WithClause } from "libpg-query";
import { crossJoin } from "../../tree/build.ts";
import type { ExpressionNode, QueryNode, SelectNode, TargetNode } from "../../tree/tree.ts";
import { columnName } from "./column-name.ts";
import { expression, expressions, expressionsIn } from "./expression.ts";
import { from } from "./from.ts";
import { as, each, items, type PostgresReader, strings } from "./reader.ts";

const SET_OPERATIONS = {
  SETOP_UNION: "union",
  SETOP_INTERSECT: "intersect",
  SETOP_EXCEPT: "except",
} as const;

export function targets(nodes: Node[] | undefined, reader: PostgresReader): TargetNode[] {
  return each("ResTarget", nodes).map(({ name, val, location }) => {
    const offset = reader.offset(location);
    const indirect = as("A_Indirection", val);
    const fields = as("ColumnRef", indirect?.arg ?? val)?.fields;
    if (as("A_Star", (indirect?.indirection ?? fields)?.at(-1))) {
      // The fields of a composite value are found only if it is a table's whole row.
      const isRow = !indirect || (fields?.length === 1 && indirect.indirection?.length === 1);
      return { star: { table: isRow ? strings(fields).at(-1) : "" }, offset };
    }
    return { expression: expression(val, reader), name: name ?? columnName(val), offset };
  });
}

export function commonTables(
  clause: WithClause | undefined,
  reader: PostgresReader,
): QueryNode["with"] {
  if (!clause) return undefined;
  const tables = each("CommonTableExpr", clause.ctes).map((table) => {
    const { search_clause: search, cycle_clause: cycle } = table;
    const added = [search?.search_seq_column, cycle?.cycle_mark_column, cycle?.cycle_path_column];
    return {
      name: table.ctename ?? "",
      columns: strings(table.aliascolnames),
      query: reader.query(table.ctequery),
      added: added.filter((name) => name !== undefined),
    };
  });
  return { tables, isRecursive: Boolean(clause.recursive) };
}

/** The expressions in an item of `group by`, however deep its sets go. */
function groupItems(node: Node, reader: PostgresReader): ExpressionNode[] {
  const row = as("RowExpr", node);
  const set = as("GroupingSet", node);
  if (!set && row?.row_format !== "COERCE_IMPLICIT_CAST") return [expression(node, reader)];
  return (set?.content ?? row?.args ?? []).flatMap((part) => groupItems(part, reader));
}

function hasEmptySet(node: Node): boolean {
  const set = as("GroupingSet", node);
  if (set?.kind !== "GROUPING_SET_SETS") return Boolean(set);
  return (set.content ?? []).some(hasEmptySet);
}

function select(node: SelectStmt, outer: PostgresReader): SelectNode {
  const reader = { ...outer, windows: each("WindowDef", node.windowClause) };
  const groups = node.groupClause ?? [];
  const sets = groups.filter((item) => "GroupingSet" in item);
  const itemsOf = (nodes: Node[]): ExpressionNode[] =>
    nodes.flatMap((item) => groupItems(item, reader));
  return {
    is: "select",
    targets: targets(node.targetList, reader),
    from: crossJoin((node.fromClause ?? []).map((item) => from(item, reader))),
    where: node.whereClause && expression(node.whereClause, reader),
    groupBy: itemsOf(groups.filter((item) => !("GroupingSet" in item))),
    groupingSets: sets.length
      ? { items: itemsOf(sets), hasEmpty: sets.every(hasEmptySet) }
      : undefined,
    having: node.havingClause && expression(node.havingClause, reader),
    others: expressionsIn([node.sortClause, node.distinctClause, reader.windows], reader),
  };
}

/** A `select`, `values` or set operation, in the common tree. */
export function selectQuery(node: SelectStmt, reader: PostgresReader): QueryNode {
  let body: QueryNode["body"];
  if (node.op && node.op !== "SETOP_NONE") {
    const [left, right] = [node.larg, node.rarg].map((side) => selectQuery(side ?? {}, reader));
    body = { is: SET_OPERATIONS[node.op], left: left as QueryNode, right: right as QueryNode };
  } else if (node.valuesLists) {
    body = { is: "values", rows: node.valuesLists.map((row) => expressions(items(row), reader)) };
  } else {
    body = select(node, reader);
  }
  return {
    with: commonTables(node.withClause, reader),
    body,
    limit: node.limitCount && expression(node.limitCount, reader),
    offset: node.limitOffset && expression(node.limitOffset, reader),
  };
}
