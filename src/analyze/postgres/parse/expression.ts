import type { A_Const, A_Expr, FuncCall, Node, SubLink, WindowDef } from "libpg-query";
import {
  betweenNode,
  caseOf,
  NULL,
  negateIf,
  nullIf,
  operator,
  unknown,
} from "../../tree/build.ts";
import type { CallNode, ExpressionNode } from "../../tree/tree.ts";
import { as, each, items, type PostgresReader, strings } from "./reader.ts";

/** The bits of a window's `frameOptions` that can leave the current row out of its frame. */
const END_PRECEDING = 0x1000;
const START_FOLLOWING = 0x2000;
const EXCLUDE_CURRENT_ROW = 0x8000;
const EXCLUDE_GROUP = 0x10000;
const LEAVES_OUT_ROW = END_PRECEDING | START_FOLLOWING | EXCLUDE_CURRENT_ROW | EXCLUDE_GROUP;

/** Expressions that the grammar has syntax for, and that are never NULL. */
const NEVER_NULL = /^(GroupingFunc|MergeSupportFunc|JsonObjectConstructor|JsonArrayConstructor)$/;

export const expressions = (
  nodes: readonly Node[] | undefined,
  reader: PostgresReader,
): ExpressionNode[] => (nodes ?? []).map((node) => expression(node, reader));

/** The expressions inside syntax that proves nothing, which may still be parameters or aggregates. */
export function expressionsIn(value: unknown, reader: PostgresReader): ExpressionNode[] {
  if (typeof value !== "object" || !value) return [];
  return Object.entries(value).flatMap(([key, part]) =>
    /^[A-Z]/.test(key) ? expression(value as Node, reader) : expressionsIn(part, reader),
  );
}

function constant({ isnull, ival, fval, sval, boolval }: A_Const): ExpressionNode {
  if (isnull) return NULL;
  let literal: string | number | boolean | undefined;
  if (ival || fval) literal = Number(ival?.ival ?? fval?.fval ?? 0);
  else if (sval) literal = sval.sval ?? "";
  else if (boolval) literal = boolval.boolval ?? false;
  return { is: "constant", type: { literal, isPlain: true, sql: fval?.fval ?? "" } };
}

function operation(
  { kind, name: names, lexpr, rexpr }: A_Expr,
  reader: PostgresReader,
): ExpressionNode {
  const name = strings(names).at(-1) ?? "";
  if (!lexpr) return operator(name, expression(rexpr, reader));
  const left = expression(lexpr, reader);
  if (kind === "AEXPR_IN") {
    const right = { list: expressions(items(rexpr), reader) };
    return { is: name === "=" ? "any" : "all", operator: name, left, right };
  }
  if (kind?.includes("BETWEEN")) {
    const [low, high] = expressions(items(rexpr), reader) as [ExpressionNode, ExpressionNode];
    const ways = [
      betweenNode(left, low, high),
      ...(kind.endsWith("SYM") ? [betweenNode(left, high, low)] : []),
    ];
    return negateIf(kind.includes("NOT"), { is: "or", args: ways });
  }
  const right = expression(rexpr, reader);
  if (kind === "AEXPR_OP_ANY" || kind === "AEXPR_OP_ALL") {
    const is = kind === "AEXPR_OP_ANY" ? "any" : "all";
    return { is, operator: name, left, right: { array: right } };
  }
  if (kind === "AEXPR_NULLIF") return nullIf(left, right);
  if (!kind?.endsWith("DISTINCT")) return operator(name, left, right);
  return negateIf(kind === "AEXPR_DISTINCT", { is: "same", args: [left, right] });
}

function subquery(
  { subLinkType, subselect, testexpr, operName }: SubLink,
  reader: PostgresReader,
): ExpressionNode {
  const query = reader.query(subselect);
  if (subLinkType === "EXISTS_SUBLINK") return { is: "exists", query };
  if (subLinkType === "ARRAY_SUBLINK") return { is: "arrayOf", query };
  if (!testexpr) return { is: "scalar", query };
  return {
    is: subLinkType === "ALL_SUBLINK" ? "all" : "any",
    operator: strings(operName).at(-1) ?? "=",
    left: expression(testexpr, reader),
    right: { query },
  };
}

function windowOf(over: WindowDef, { windows }: PostgresReader): CallNode["window"] {
  const { frameOptions = 0 } = windows.find(({ name }) => name && name === over.name) ?? over;
  return { hasCurrentRow: !(frameOptions & LEAVES_OUT_ROW) };
}

function call(node: FuncCall, reader: PostgresReader): CallNode {
  const [name = "", schema] = strings(node.funcname).reverse();
  const order = expressionsIn(node.agg_order, reader);
  const args = expressions(node.args, reader);
  const isNamed = node.func_variadic || each("NamedArgExpr", node.args).length > 0;
  const distinct = node.agg_distinct ? "distinct" : undefined;
  return {
    is: "call",
    name,
    schema,
    offset: reader.offset(node.location),
    args: node.agg_within_group ? [...order, ...args] : args,
    filter: node.agg_filter && expression(node.agg_filter, reader),
    window: node.over && windowOf(node.over, reader),
    others: [...(node.agg_within_group ? [] : order), ...expressionsIn(node.over, reader)],
    modifier: isNamed ? "named" : distinct,
  };
}

function test(node: Node, reader: PostgresReader): ExpressionNode | undefined {
  const [ofNull, ofBoolean] = [as("NullTest", node), as("BooleanTest", node)];
  const kind = ofNull?.nulltesttype ?? ofBoolean?.booltesttype;
  if (!kind) return undefined;
  const arg = expression((ofNull ?? ofBoolean)?.arg, reader);
  const value = /NULL|UNKNOWN/.test(kind) ? null : kind.endsWith("TRUE");
  return negateIf(kind.includes("NOT"), { is: "test", arg, value });
}

/** Syntax that the tree has no form for. */
function other(node: Node, reader: PostgresReader): ExpressionNode {
  const [[kind, body]] = Object.entries(node) as [[string, unknown]];
  const args = expressionsIn(body, reader);
  if (/^Json(Array|Object)Agg$/.test(kind)) {
    const window = (body as { constructor?: { over?: object } }).constructor?.over && {
      hasCurrentRow: false,
    };
    return { is: "call", name: "json_agg", offset: 0, args, window, modifier: "named" };
  }
  const isNeverNull =
    NEVER_NULL.test(kind) ||
    /DATE|TIME|USER$|ROLE|CATALOG/.test(as("SQLValueFunction", node)?.op ?? "");
  const type = { isPlain: !kind.startsWith("Json") };
  return isNeverNull ? { is: "filled", args, type } : unknown(...args);
}

/** One of the parser's expressions, in the common tree. */
export function expression(node: Node | undefined, reader: PostgresReader): ExpressionNode {
  if (!node) return NULL;
  if ("ColumnRef" in node) {
    const { fields, location } = node.ColumnRef;
    const star = each("A_Star", fields).map(() => "*");
    const [name = "", table, schema] = [...strings(fields), ...star].reverse();
    return { is: "column", name, table, schema, offset: reader.offset(location) };
  }
  if ("ParamRef" in node) {
    const { number = 0, location } = node.ParamRef;
    return { is: "param", number, offset: reader.offset(location) };
  }
  if ("A_Const" in node) return constant(node.A_Const);
  if ("A_Expr" in node) return operation(node.A_Expr, reader);
  if ("FuncCall" in node) return call(node.FuncCall, reader);
  if ("SubLink" in node) return subquery(node.SubLink, reader);
  if ("TypeCast" in node) {
    const { arg, typeName } = node.TypeCast;
    const name = strings(typeName?.names).at(-1) ?? "";
    const to = { name, dimensions: typeName?.arrayBounds?.length ?? 0 };
    return { is: "cast", arg: expression(arg, reader), to };
  }
  if ("BoolExpr" in node) {
    const args = expressions(node.BoolExpr.args, reader);
    if (node.BoolExpr.boolop === "NOT_EXPR") return negateIf(true, args[0] as ExpressionNode);
    return { is: node.BoolExpr.boolop === "OR_EXPR" ? "or" : "and", args };
  }
  if ("CaseExpr" in node) {
    const { arg, args, defresult } = node.CaseExpr;
    const pairs = each("CaseWhen", args).map(
      ({ expr, result }) => [expression(expr, reader), expression(result, reader)] as const,
    );
    return caseOf(arg && expression(arg, reader), pairs, expression(defresult, reader));
  }
  const parts = (nodes: readonly Node[] | undefined) => expressions(nodes, reader);
  if ("CoalesceExpr" in node) return { is: "coalesce", args: parts(node.CoalesceExpr.args) };
  if ("MinMaxExpr" in node) return { is: "extreme", args: parts(node.MinMaxExpr.args) };
  if ("A_ArrayExpr" in node) return { is: "array", args: parts(node.A_ArrayExpr.elements) };
  if ("RowExpr" in node) return { is: "row", args: parts(node.RowExpr.args) };
  if ("CollateClause" in node) return expression(node.CollateClause.arg, reader);
  if ("NamedArgExpr" in node) return expression(node.NamedArgExpr.arg, reader);
  if ("SortBy" in node) return expression(node.SortBy.node, reader);
  if ("SetToDefault" in node) return { is: "default" };
  return test(node, reader) ?? other(node, reader);
}
