import type { MergeStmt, Node, RangeVar, ReturningClause, WithClause } from "libpg-query";
import { crossJoin, unknown } from "../../tree/build.ts";
import type { Action, Name, QueryNode, WriteNode } from "../../tree/tree.ts";
import { expression, expressions, expressionsIn } from "./expression.ts";
import { from, tableOf } from "./from.ts";
import { as, each, type PostgresReader } from "./reader.ts";
import { commonTables, targets } from "./select.ts";

type Common = { relation?: RangeVar; returningClause?: ReturningClause; withClause?: WithClause };

const names = (nodes: Node[] | undefined, reader: PostgresReader): Name[] =>
  each("ResTarget", nodes).map(({ name = "", location }) => ({
    name,
    offset: reader.offset(location),
  }));

function action(
  sets: Node[] | undefined,
  condition: Node | undefined,
  reader: PostgresReader,
): Action {
  const columns = names(sets, reader);
  const assignments = each("ResTarget", sets).map(({ val, indirection }, i) => {
    const many = as("MultiAssignRef", val);
    const item = many ? as("RowExpr", many.source)?.args?.[(many.colno ?? 1) - 1] : val;
    // A part of a column, or a subquery's row, does not give the column its value as it is.
    const value =
      item && !indirection
        ? expression(item, reader)
        : unknown(...expressionsIn([val, indirection], reader));
    return { column: columns[i] as Name, value };
  });
  return { assignments, conditions: expressions(condition && [condition], reader) };
}

function merge(node: MergeStmt, reader: PostgresReader): Partial<WriteNode> {
  const clauses = each("MergeWhenClause", node.mergeWhenClauses);
  const inserts = clauses.filter(({ commandType }) => commandType === "CMD_INSERT");
  return {
    from: from(node.sourceRelation as Node, reader),
    where: expression(node.joinCondition, reader),
    inserts: inserts.map(({ targetList, values }) => ({
      columns: names(targetList, reader),
      query: { body: { is: "values", rows: [expressions(values, reader)] } },
    })),
    actions: clauses.map((clause) =>
      action(inserts.includes(clause) ? [] : clause.targetList, clause.condition, reader),
    ),
    mayLackSource: clauses.some(
      ({ matchKind }) => matchKind === "MERGE_WHEN_NOT_MATCHED_BY_SOURCE",
    ),
  };
}

/** An insert, update, delete or merge, in the common tree; nothing for any other statement. */
export function writeQuery(node: Node, reader: PostgresReader): QueryNode | undefined {
  const query = (is: WriteNode["is"], statement: Common, parts: Partial<WriteNode>): QueryNode => {
    const { exprs, options } = statement.returningClause ?? {};
    const version = (name: string): string =>
      each("ReturningOption", options).find(({ option }) => option?.endsWith(name.toUpperCase()))
        ?.value ?? name;
    const body: WriteNode = {
      is,
      table: tableOf(statement.relation, reader),
      actions: [],
      returning: targets(exprs, reader),
      versions: { old: version("old"), new: version("new") },
      ...parts,
    };
    return { with: commonTables(statement.withClause, reader), body };
  };
  const matching = (items: Node[] = [], where?: Node): Partial<WriteNode> => ({
    from: crossJoin(items.map((item) => from(item, reader))),
    where: where && expression(where, reader),
  });
  if ("InsertStmt" in node) {
    const { cols, selectStmt, onConflictClause: conflict } = node.InsertStmt;
    return query("insert", node.InsertStmt, {
      inserts: [{ columns: names(cols, reader), query: selectStmt && reader.query(selectStmt) }],
      actions: conflict ? [action(conflict.targetList, conflict.whereClause, reader)] : [],
    });
  }
  if ("UpdateStmt" in node) {
    const { targetList, fromClause, whereClause } = node.UpdateStmt;
    const actions = [action(targetList, undefined, reader)];
    return query("update", node.UpdateStmt, { ...matching(fromClause, whereClause), actions });
  }
  if ("DeleteStmt" in node) {
    const { usingClause, whereClause } = node.DeleteStmt;
    return query("delete", node.DeleteStmt, matching(usingClause, whereClause));
  }
  return "MergeStmt" in node
    ? query("merge", node.MergeStmt, merge(node.MergeStmt, reader))
    : undefined;
}
