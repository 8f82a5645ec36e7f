import type * as ast from "sqlite3-parser";
import { unknown } from "../../tree/build.ts";
import type { Action, Name, QueryNode, WriteNode } from "../../tree/tree.ts";
import { expression, expressions } from "./expression.ts";
import type { SqliteReader } from "./reader.ts";
import { commonTables, from, tableOf, targets } from "./select.ts";

const nameOf = ({ text, span }: ast.Name): Name => ({ name: text, offset: span.offset });

function action(
  sets: readonly ast.SetAssignment[],
  where: ast.Expr | undefined,
  reader: SqliteReader,
): Action {
  const assignments = sets.flatMap(({ colNames, expr }) => {
    const value = expression(expr, reader);
    const values = value.is === "row" ? value.args : [colNames.length > 1 ? unknown(value) : value];
    return colNames.map((name, i) => ({ column: nameOf(name), value: values[i] ?? unknown() }));
  });
  return { assignments, conditions: expressions(where && [where], reader) };
}

function upserts(upsert: ast.Upsert | undefined, reader: SqliteReader): Action[] {
  if (!upsert) return [];
  const { doClause: clause, next } = upsert;
  const own =
    clause.type === "SetUpsertDo" ? [action(clause.sets, clause.whereClause, reader)] : [];
  return [...own, ...upserts(next, reader)];
}

/** An insert, update or delete, in the common tree. */
export function writeQuery(
  node: ast.InsertStmt | ast.UpdateStmt | ast.DeleteStmt,
  reader: SqliteReader,
): QueryNode {
  const shared = { table: tableOf(node.tblName), returning: targets(node.returning, reader) };
  let body: WriteNode;
  if (node.type === "InsertStmt") {
    const { select, upsert } =
      node.body.type === "SelectInsertBody" ? node.body : ({} as Partial<ast.SelectInsertBody>);
    const inserts = [
      { columns: (node.columns ?? []).map(nameOf), query: select && reader.query(select) },
    ];
    body = { is: "insert", ...shared, inserts, actions: upserts(upsert, reader) };
  } else {
    const where = node.whereClause && expression(node.whereClause, reader);
    body =
      node.type === "DeleteStmt"
        ? { is: "delete", ...shared, where, actions: [] }
        : {
            is: "update",
            ...shared,
            where,
            from: from(node.from, reader),
            actions: [action(node.sets, undefined, reader)],
          };
  }
  return { with: commonTables(node.with, reader), body };
}
