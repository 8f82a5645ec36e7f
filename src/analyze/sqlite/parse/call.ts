import type * as ast from "sqlite3-parser";
import { caseOf, NULL, nullIf } from "../../tree/build.ts";
import type { CallNode, ExpressionNode } from "../../tree/tree.ts";
import type { SqliteReader } from "./reader.ts";

export const sorted = (
  columns: readonly ast.SortedColumn[] | undefined,
  reader: SqliteReader,
): ExpressionNode[] => (columns ?? []).map(({ expr }) => reader.expression(expr, reader));

/** What a window partitions and sorts by. */
export const inWindow = (window: ast.Window, reader: SqliteReader): ExpressionNode[] => [
  ...(window.partitionBy ?? []).map((node) => reader.expression(node, reader)),
  ...sorted(window.orderBy, reader),
];

function hasCurrentRow(window: ast.Window | undefined, { windows }: SqliteReader): boolean {
  const { start, end, exclude } = window?.frameClause ?? {};
  const base = windows.find(
    ({ name }) => name.text.toLowerCase() === window?.base?.text.toLowerCase(),
  );
  return (
    Boolean(window) &&
    !base?.window.frameClause &&
    start?.type !== "FollowingFrameBound" &&
    end?.type !== "PrecedingFrameBound" &&
    exclude !== "CurrentRow" &&
    exclude !== "Group"
  );
}

/** The functions that are another way to write `coalesce` or `case`. */
function asSyntax(name: string, args: ExpressionNode[]): ExpressionNode | undefined {
  const [first = NULL, second = NULL] = args;
  if (name === "coalesce" || name === "ifnull") return { is: "coalesce", args };
  if (name === "nullif") return nullIf(first, second);
  if (/^(likely|unlikely|likelihood)$/.test(name)) return first;
  if (name !== "iif" && name !== "if") return undefined;
  const pairs = args.flatMap((arg, i) =>
    i % 2 ? [[args[i - 1] as ExpressionNode, arg] as const] : [],
  );
  return caseOf(undefined, pairs, args.length % 2 ? args.at(-1) : NULL);
}

/** A call to a function, in the common tree. */
export function call(
  node: ast.FunctionCallExpr | ast.FunctionCallStarExpr,
  reader: SqliteReader,
): ExpressionNode {
  const name = node.name.name.toLowerCase();
  const {
    args: given,
    distinctness,
    orderBy,
  } = node.type === "FunctionCallExpr" ? node : ({} as Partial<ast.FunctionCallExpr>);
  const args = (given ?? []).map((arg) => reader.expression(arg, reader));
  const { filterClause, overClause: over } = node.filterOver ?? {};
  const window =
    over?.type === "NameOver"
      ? reader.windows.find((each) => each.name.text.toLowerCase() === over.name.text.toLowerCase())
          ?.window
      : over?.window;
  const plain: CallNode = {
    is: "call",
    name,
    offset: node.span.offset,
    args,
    filter: filterClause && reader.expression(filterClause, reader),
    window: over && { hasCurrentRow: hasCurrentRow(window, reader) },
    others: [
      ...(over?.type === "WindowOver" ? inWindow(over.window, reader) : []),
      ...(orderBy && "columns" in orderBy ? sorted(orderBy.columns, reader) : []),
    ],
    modifier: distinctness === "Distinct" ? "distinct" : undefined,
  };
  return asSyntax(name, args) ?? plain;
}
