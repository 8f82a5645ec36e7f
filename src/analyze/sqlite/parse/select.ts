import type * as ast from "sqlite3-parser";
import type { FromNode, JoinNode, QueryNode, TargetNode } from "../../tree/tree.ts";
import { inWindow, sorted } from "./call.ts";
import { expression, expressions } from "./expression.ts";
import type { SqliteReader } from "./reader.ts";

/** The bits of the parser's `joinType`. */
const NATURAL = 4;
const LEFT = 8;
const RIGHT = 16;
const KINDS: Readonly<Record<number, JoinNode["kind"]>> = {
  [LEFT]: "left",
  [RIGHT]: "right",
  [LEFT | RIGHT]: "full",
};

const SET_OPERATIONS = {
  Union: "union",
  UnionAll: "union",
  Intersect: "intersect",
  Except: "except",
} as const;

export const tableOf = ({ dbName, objName, alias }: ast.QualifiedName) =>
  ({
    is: "table",
    name: objName.text,
    schema: dbName?.text,
    offset: objName.span.offset,
    alias: alias?.text,
  }) as const;

function table(node: ast.SelectTable, reader: SqliteReader): FromNode {
  const alias = node.alias?.name.text;
  switch (node.type) {
    case "TableSelectTable":
      return { ...tableOf(node.tblName), alias };
    case "SelectSelectTable":
      return { is: "subquery", query: reader.query(node.select), isLateral: false, alias };
    case "SubSelectTable": {
      const inner = from(node.from, reader) as FromNode;
      return {
        ...inner,
        alias: alias ?? inner.alias,
        ...(inner.is === "join" && { isNested: true }),
      };
    }
    case "TableCallSelectTable": {
      const { name, offset } = tableOf(node.tblName);
      const args = expressions(node.args, reader);
      return { is: "functions", calls: [{ call: { is: "call", name, offset, args } }], alias };
    }
  }
}

/** A `from` clause. A comma joins from left to right, like any other operator. */
export function from(
  clause: ast.FromClause | undefined,
  reader: SqliteReader,
): FromNode | undefined {
  if (!clause?.select) return undefined;
  const { select } = clause;
  // Parentheses at the start change nothing.
  const isGrouped = select.type === "SubSelectTable" && !select.alias;
  const first = isGrouped ? (from(select.from, reader) as FromNode) : table(select, reader);
  return (clause.joins ?? []).reduce((left, { operator, table: right, constraint }): FromNode => {
    const bits = ("joinType" in operator && operator.joinType) || 0;
    const using =
      constraint && "columns" in constraint
        ? constraint.columns.map(({ text }) => text)
        : undefined;
    return {
      is: "join",
      kind: KINDS[bits & (LEFT | RIGHT)] ?? "inner",
      left,
      right: table(right, reader),
      on: constraint && "expr" in constraint ? expression(constraint.expr, reader) : undefined,
      using: bits & NATURAL ? "natural" : using,
    };
  }, first);
}

function isColumn(node: ast.Expr | undefined): boolean {
  if (node?.type === "ParenthesizedExpr") return isColumn(node.exprs[0]);
  return (
    node?.type === "QualifiedExpr" || (node?.type === "Id" && !/^(true|false)$/i.test(node.name))
  );
}

export function targets(
  columns: readonly ast.ResultColumn[] | undefined,
  reader: SqliteReader,
): TargetNode[] {
  return (columns ?? []).map((column) => {
    if (column.type === "TableStarResultColumn") {
      return { star: { table: column.table.text }, offset: column.table.span.offset };
    }
    if (column.type === "StarResultColumn")
      return { star: {}, offset: column.span.offset + column.span.length - 1 };
    const { offset, length } = column.expr.span;
    // An expression with no `as` is named by its own text.
    const written = isColumn(column.expr) ? undefined : reader.text.slice(offset, offset + length);
    return {
      expression: expression(column.expr, reader),
      name: column.alias?.name.text ?? written,
      offset,
    };
  });
}

export const commonTables = (
  clause: ast.With | undefined,
  reader: SqliteReader,
): QueryNode["with"] =>
  clause && {
    // They can all name each other, with the keyword or without.
    isRecursive: true,
    tables: clause.ctes.map(({ tblName, columns, select }) => ({
      name: tblName.text,
      columns: columns?.map(({ colName }) => colName.text),
      query: reader.query(select),
    })),
  };

function body(
  node: ast.OneSelect,
  order: ast.Select["orderBy"],
  outer: SqliteReader,
): QueryNode["body"] {
  if (node.type === "SelectValues") {
    return { is: "values", rows: node.values.map((row) => expressions(row.values, outer)) };
  }
  const reader = { ...outer, windows: node.windowClause ?? [] };
  return {
    is: "select",
    targets: targets(node.columns, reader),
    from: from(node.from, reader),
    where: node.whereClause && expression(node.whereClause, reader),
    groupBy: expressions(node.groupBy, reader),
    having: node.having && expression(node.having, reader),
    others: [
      ...sorted(order, reader),
      ...reader.windows.flatMap(({ window }) => inWindow(window, reader)),
    ],
  };
}

/** A `select`, `values` or compound of them, in the common tree. */
export function selectQuery(node: ast.Select, reader: SqliteReader): QueryNode {
  const { compounds = [], limit } = node;
  const first = body(node.select, compounds.length ? undefined : node.orderBy, reader);
  return {
    with: commonTables(node.with, reader),
    body: compounds.reduce(
      (left, { operator, select }): QueryNode["body"] => ({
        is: SET_OPERATIONS[operator],
        left: { body: left },
        right: { body: body(select, undefined, reader) },
      }),
      first,
    ),
    limit: limit && expression(limit.expr, reader),
    offset: limit?.offset && expression(limit.offset, reader),
  };
}
