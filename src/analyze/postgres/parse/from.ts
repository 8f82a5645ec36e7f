import type { Alias as AliasNode, JoinExpr, Node, RangeFunction, RangeVar } from "libpg-query";
import { unknown } from "../../tree/build.ts";
import type { Alias, FromNode, FunctionsFrom, JoinNode, TableReference } from "../../tree/tree.ts";
import { expression, expressionsIn } from "./expression.ts";
import { as, each, items, type PostgresReader, strings } from "./reader.ts";

const JOINS: Readonly<Record<string, JoinNode["kind"]>> = {
  JOIN_LEFT: "left",
  JOIN_RIGHT: "right",
  JOIN_FULL: "full",
};

const aliasOf = (alias: AliasNode | undefined): Alias => ({
  alias: alias?.aliasname,
  columnAliases: alias?.colnames && strings(alias.colnames),
});

export const tableOf = (table: RangeVar | undefined, reader: PostgresReader): TableReference => ({
  is: "table",
  name: table?.relname ?? "",
  schema: table?.schemaname,
  offset: reader.offset(table?.location),
  ...aliasOf(table?.alias),
});

const join = (node: JoinExpr, reader: PostgresReader): JoinNode => ({
  is: "join",
  kind: JOINS[node.jointype ?? ""] ?? "inner",
  left: from(node.larg as Node, reader),
  right: from(node.rarg as Node, reader),
  on: node.quals && expression(node.quals, reader),
  using: node.isNatural ? "natural" : node.usingClause && strings(node.usingClause),
  usingAlias: node.join_using_alias?.aliasname,
  ...aliasOf(node.alias),
});

function functions(node: RangeFunction, reader: PostgresReader): FunctionsFrom {
  const calls = (node.functions ?? []).flatMap((item): FunctionsFrom["calls"] => {
    const [called, definitions] = items(item);
    const call = expression(called, reader);
    const listed = each("ColumnDef", node.coldeflist ?? items(definitions));
    if (listed.length) return [{ call, columns: listed.map(({ colname }) => colname ?? "") }];
    // `unnest(a, b)` is short for `rows from (unnest(a), unnest(b))`.
    if (call.is !== "call" || call.name !== "unnest" || call.schema) return [{ call }];
    return call.args.map((arg) => ({ call: { ...call, args: [arg] } }));
  });
  return { is: "functions", calls, hasOrdinality: node.ordinality, ...aliasOf(node.alias) };
}

/** The columns of a `json_table`: at each depth, those of nested paths come last. */
function jsonColumns(nodes: Node[] | undefined): string[] {
  const columns = each("JsonTableColumn", nodes);
  return [
    ...columns.flatMap(({ name, columns: nested }) => (nested ? [] : (name ?? []))),
    ...columns.flatMap(({ columns: nested }) => jsonColumns(nested)),
  ];
}

/** An item of `from`, in the common tree. */
export function from(node: Node, reader: PostgresReader): FromNode {
  if ("RangeVar" in node) return tableOf(node.RangeVar, reader);
  if ("JoinExpr" in node) return join(node.JoinExpr, reader);
  if ("RangeFunction" in node) return functions(node.RangeFunction, reader);
  if ("RangeTableSample" in node) return from(node.RangeTableSample.relation as Node, reader);
  if ("RangeSubselect" in node) {
    const { subquery, lateral = false, alias } = node.RangeSubselect;
    return { is: "subquery", query: reader.query(subquery), isLateral: lateral, ...aliasOf(alias) };
  }
  const [json, xml] = [as("JsonTable", node), as("RangeTableFunc", node)];
  const columns = json
    ? jsonColumns(json.columns)
    : each("RangeTableFuncCol", xml?.columns).map(({ colname }) => colname ?? "");
  const call = unknown(...expressionsIn(json ?? xml, reader));
  return { is: "functions", calls: [{ call, columns }], ...aliasOf((json ?? xml)?.alias) };
}
