import type { Node } from "libpg-query";
import { as, each, strings } from "./reader.ts";

/** The kinds of expression that name a column after themselves. */
const FIXED: Readonly<Record<string, string>> = {
  A_ArrayExpr: "array",
  CoalesceExpr: "coalesce",
  GroupingFunc: "grouping",
  JsonArrayAgg: "json_arrayagg",
  JsonArrayConstructor: "json_array",
  JsonArrayQueryConstructor: "json_array",
  JsonObjectAgg: "json_objectagg",
  JsonObjectConstructor: "json_object",
  JsonParseExpr: "json",
  JsonScalarExpr: "json_scalar",
  JsonSerializeExpr: "json_serialize",
  MergeSupportFunc: "merge_action",
  RowExpr: "row",
  XmlSerialize: "xmlserialize",
};

function subqueryName(node: Node | undefined): string | undefined {
  let select = as("SelectStmt", node);
  while (select?.larg) select = select.larg;
  if (select?.valuesLists) return "column1";
  const [first] = each("ResTarget", select?.targetList);
  return first && (first.name ?? columnName(first.val));
}

/** A name that an expression has of its own, which a cast or a `case` around it keeps. */
function ownName(node: Node | undefined): string | undefined {
  if (!node) return undefined;
  if ("ColumnRef" in node) return strings(node.ColumnRef.fields).at(-1);
  if ("FuncCall" in node) return strings(node.FuncCall.funcname).at(-1);
  if ("TypeCast" in node) return ownName(node.TypeCast.arg);
  if ("CollateClause" in node) return ownName(node.CollateClause.arg);
  if ("CaseExpr" in node) return ownName(node.CaseExpr.defresult);
  if ("A_Expr" in node) return node.A_Expr.kind === "AEXPR_NULLIF" ? "nullif" : undefined;
  if ("A_Indirection" in node) {
    return strings(node.A_Indirection.indirection).at(-1) ?? ownName(node.A_Indirection.arg);
  }
  if ("SubLink" in node) {
    const { subLinkType, subselect } = node.SubLink;
    if (subLinkType === "EXPR_SUBLINK") return subqueryName(subselect);
    return /^(EXISTS|ARRAY)_/.exec(subLinkType ?? "")?.[1]?.toLowerCase();
  }
  const word =
    as("MinMaxExpr", node) ??
    as("SQLValueFunction", node) ??
    as("XmlExpr", node) ??
    as("JsonFuncExpr", node);
  return (
    word?.op?.replace(/^(IS|SVFOP)_|_(N|OP)$/g, "").toLowerCase() ??
    FIXED[Object.keys(node)[0] ?? ""]
  );
}

/** The name that Postgres gives a column with no `as`. */
export function columnName(node: Node | undefined): string {
  const own = ownName(node);
  if (own !== undefined || !node) return own ?? "?column?";
  if ("CollateClause" in node) return columnName(node.CollateClause.arg);
  if ("A_Indirection" in node) return columnName(node.A_Indirection.arg);
  if ("TypeCast" in node) return strings(node.TypeCast.typeName?.names).at(-1) ?? "?column?";
  return "CaseExpr" in node ? "case" : "?column?";
}
