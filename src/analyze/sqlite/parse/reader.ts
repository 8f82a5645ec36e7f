import type * as ast from "sqlite3-parser";
import type { ExpressionNode, QueryNode } from "../../tree/tree.ts";

/** What the conversion of one statement's parts shares. */
export interface SqliteReader {
  readonly text: string;
  expression(node: ast.Expr, reader: SqliteReader): ExpressionNode;
  query(select: ast.Select): QueryNode;
  /** The named windows of the `select` that is being read. */
  readonly windows: readonly ast.WindowDef[];
}
