import type * as ast from "sqlite3-parser";
import { notOneStatement, type Parsed, type Refusal } from "../../checker.ts";
import { parserNotLoaded } from "../../load-parser.ts";
import { verbOf } from "../../tree/build.ts";
import type { QueryNode } from "../../tree/tree.ts";
import { expression } from "./expression.ts";
import type { SqliteReader } from "./reader.ts";
import { selectQuery } from "./select.ts";
import { writeQuery } from "./write.ts";

/** A statement, with the parser's own tree for it. */
export interface ParsedSqlite extends Parsed {
  readonly node: ast.Stmt;
  readonly reader: SqliteReader;
}

export type Parse = (text: string) => ParsedSqlite | Refusal;

function toQuery(node: ast.Stmt, reader: SqliteReader): QueryNode | undefined {
  if (node.type === "SelectStmt") return selectQuery(node.body, reader);
  const isWrite =
    node.type === "InsertStmt" || node.type === "UpdateStmt" || node.type === "DeleteStmt";
  return isWrite ? writeQuery(node, reader) : undefined;
}

/** Loads a parser made from SQLite's grammar, and returns a function from a statement to its common tree. */
export async function loadSqliteParser(): Promise<Parse> {
  const library = await import("sqlite3-parser").catch(parserNotLoaded("sqlite3-parser"));
  const parser = library.withOptions({ digitSeparator: "_" });
  return (text) => {
    const result = parser.parse(text);
    if (result.status === "error") {
      const [error] = result.errors;
      return { problem: { message: error?.message ?? "syntax error", offset: error?.span.offset } };
    }
    const [node, second] = result.root.cmds;
    if (!node || second) return notOneStatement(second?.span.offset);
    const reader: SqliteReader = {
      text,
      expression,
      windows: [],
      query: (select) => selectQuery(select, reader),
    };
    const query = toQuery(node, reader);
    const verb = query ? verbOf(query) : (/^[A-Z][a-z]+/.exec(node.type)?.[0] ?? "").toLowerCase();
    return {
      text,
      verb,
      query,
      node,
      reader,
      mayReturnRows: verb === "pragma" || verb === "explain",
    };
  };
}
