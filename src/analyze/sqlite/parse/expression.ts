import type * as ast from "sqlite3-parser";
import { betweenNode, caseOf, NULL, negateIf, operator, unknown } from "../../tree/build.ts";
import type { ExpressionNode } from "../../tree/tree.ts";
import type { TypeFacts } from "../../tree/type.ts";
import {
  BLOB_TYPE,
  BOOLEAN_TYPE,
  DATE_TYPE,
  INTEGER_TYPE,
  REAL_TYPE,
  TEXT_TYPE,
  TIMESTAMP_TYPE,
} from "../types.ts";
import { call } from "./call.ts";
import type { SqliteReader } from "./reader.ts";

const OPERATORS: Partial<Record<ast.Operator | ast.UnaryOperator, string>> = {
  Add: "+",
  ArrowRight: "->",
  ArrowRightShift: "->>",
  BitwiseAnd: "&",
  BitwiseNot: "~",
  BitwiseOr: "|",
  Concat: "||",
  Divide: "/",
  Equals: "=",
  Greater: ">",
  GreaterEquals: ">=",
  LeftShift: "<<",
  Less: "<",
  LessEquals: "<=",
  Modulus: "%",
  Multiply: "*",
  Negative: "-",
  NotEquals: "<>",
  RightShift: ">>",
  Subtract: "-",
};

const CONSTANTS: Partial<Record<ast.Expr["type"], TypeFacts>> = {
  BlobLiteral: BLOB_TYPE,
  CurrentDateLiteral: DATE_TYPE,
  CurrentTimeLiteral: TEXT_TYPE,
  CurrentTimestampLiteral: TIMESTAMP_TYPE,
};

const constant = (type: TypeFacts): ExpressionNode => ({ is: "constant", type });

export const expressions = (
  nodes: readonly ast.Expr[] | undefined,
  reader: SqliteReader,
): ExpressionNode[] => (nodes ?? []).map((node) => expression(node, reader));

function number(text: string): ExpressionNode {
  const digits = text.replaceAll("_", "");
  const isHex = /^0x/i.test(digits);
  const literal = isHex ? Number(BigInt.asIntN(64, BigInt(digits))) : Number(digits);
  const isInteger = isHex || (/^\d+$/.test(digits) && BigInt(digits) < 2n ** 63n);
  return constant({ ...(isInteger ? INTEGER_TYPE : REAL_TYPE), literal, bound: Math.abs(literal) });
}

function binary(
  { op, left: first, right: second }: ast.BinaryExpr,
  reader: SqliteReader,
): ExpressionNode {
  const [left, right] = [expression(first, reader), expression(second, reader)];
  if (op === "And" || op === "Or") {
    const is = op === "Or" ? "or" : "and";
    return { is, args: [left, right].flatMap((arg) => (arg.is === is ? arg.args : arg)) };
  }
  if (op !== "Is" && op !== "IsNot") return operator(OPERATORS[op] ?? op, left, right);
  const literal = right.is === "constant" ? right.type.literal : undefined;
  const value = right === NULL ? null : literal;
  const isTest = value === null || typeof value === "boolean";
  return negateIf(
    op === "IsNot",
    isTest ? { is: "test", arg: left, value } : { is: "same", args: [left, right] },
  );
}

function among(node: ast.InListExpr | ast.InSelectExpr, reader: SqliteReader): ExpressionNode {
  const left = expression(node.lhs, reader);
  const [only, ...more] = node.type === "InListExpr" ? (node.rhs ?? []) : [];
  // `in ((select …))` reads all the subquery's rows, and not just its first.
  let inner = more.length ? undefined : only;
  while (inner?.type === "ParenthesizedExpr" && inner.exprs.length === 1) inner = inner.exprs[0];
  const select =
    node.type === "InSelectExpr" ? node.rhs : inner?.type === "SubqueryExpr" && inner.select;
  const right = select
    ? { query: reader.query(select) }
    : { list: expressions(only && [only, ...more], reader) };
  return negateIf(node.not, { is: "any", operator: "=", left, right });
}

function identifier(name: string, { offset }: ast.Span, { text }: SqliteReader): ExpressionNode {
  const isBoolean = /^(true|false)$/i.test(name) && /\w/.test(text[offset] ?? "");
  if (!isBoolean) return { is: "column", name, offset };
  return constant({ ...BOOLEAN_TYPE, literal: name.toLowerCase() === "true" });
}

/** One of the parser's expressions, in the common tree. */
export function expression(node: ast.Expr, reader: SqliteReader): ExpressionNode {
  const read = (part: ast.Expr): ExpressionNode => expression(part, reader);
  const { offset } = node.span;
  switch (node.type) {
    case "Id":
      return identifier(node.name, node.span, reader);
    case "NameExpr":
      return identifier(node.name.text, node.span, reader);
    case "QualifiedExpr":
      return { is: "column", name: node.column.text, table: node.table.text, offset };
    case "VariableExpr":
      return { is: "param", number: Number(node.name.slice(1)), offset };
    case "NullLiteral":
      return NULL;
    case "NumericLiteral":
      return number(node.value);
    case "StringLiteral":
      return constant({ ...TEXT_TYPE, literal: node.value });
    case "BinaryExpr":
      return binary(node, reader);
    case "UnaryExpr":
      if (node.op === "Not" || node.op === "Positive")
        return negateIf(node.op === "Not", read(node.expr));
      return operator(OPERATORS[node.op] ?? node.op, read(node.expr));
    case "IsNullExpr":
    case "NotNullExpr":
      return negateIf(node.type === "NotNullExpr", {
        is: "test",
        arg: read(node.expr),
        value: null,
      });
    case "BetweenExpr":
      return negateIf(node.not, betweenNode(read(node.lhs), read(node.start), read(node.end)));
    case "LikeExpr": {
      const args = expressions([node.lhs, node.rhs, ...(node.escape ? [node.escape] : [])], reader);
      return negateIf(node.not, operator(node.op.toLowerCase(), ...args));
    }
    case "InListExpr":
    case "InSelectExpr":
      return among(node, reader);
    case "InTableExpr":
      return operator("in", unknown(...expressions([node.lhs, ...(node.args ?? [])], reader)));
    case "CaseExpr": {
      const pairs = node.whenThenPairs.map((pair) => [read(pair.when), read(pair.then)] as const);
      return caseOf(node.base && read(node.base), pairs, node.elseExpr && read(node.elseExpr));
    }
    case "CastExpr":
      return {
        is: "cast",
        arg: read(node.expr),
        to: { name: node.typeName?.name ?? "", dimensions: 0 },
      };
    case "CollateExpr":
      return read(node.expr);
    case "ParenthesizedExpr": {
      const args = expressions(node.exprs, reader);
      return args.length === 1 ? (args[0] as ExpressionNode) : { is: "row", args };
    }
    case "ExistsExpr":
    case "SubqueryExpr":
      return {
        is: node.type === "ExistsExpr" ? "exists" : "scalar",
        query: reader.query(node.select),
      };
    case "FunctionCallExpr":
    case "FunctionCallStarExpr":
      return call(node, reader);
    default: {
      const type = CONSTANTS[node.type];
      return type ? constant(type) : unknown();
    }
  }
}
