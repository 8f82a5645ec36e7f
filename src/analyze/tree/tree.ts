// The statements of both dialects, cut down to what bears on names, types and NULL.
// An `offset` is an index into the statement's text.
import type { TypeFacts } from "./type.ts";

/** A name as it was written, and where. */
export interface Name {
  readonly name: string;
  readonly offset: number;
}

/** The name of a table or a function. */
export interface QualifiedName extends Name {
  readonly schema?: string | undefined;
}

export interface ColumnReference extends Name {
  readonly is: "column";
  readonly table?: string | undefined;
  readonly schema?: string | undefined;
}

export interface CallNode extends QualifiedName {
  readonly is: "call";
  readonly args: readonly ExpressionNode[];
  readonly filter?: ExpressionNode | undefined;
  /** Present on a window function. */
  readonly window?: { readonly hasCurrentRow: boolean } | undefined;
  /** What it sorts and partitions by. */
  readonly others?: readonly ExpressionNode[] | undefined;
  /** Its arguments are named, spread or made distinct, so their positions don't tell all. */
  readonly modifier?: "named" | "distinct" | undefined;
}

export interface CaseNode {
  readonly is: "case";
  readonly branches: readonly { readonly when: ExpressionNode; readonly result: ExpressionNode }[];
  readonly otherwise: ExpressionNode;
}

/** `left = any (right)` or `left <> all (right)`, which is also what `in` and `not in` are. */
export interface Quantified {
  readonly is: "any" | "all";
  readonly operator: string;
  readonly left: ExpressionNode;
  readonly right:
    | { readonly list: readonly ExpressionNode[] }
    | { readonly array: ExpressionNode }
    | { readonly query: QueryNode };
}

export type ExpressionNode =
  | ColumnReference
  | CallNode
  | CaseNode
  | Quantified
  | { readonly is: "param"; readonly number: number; readonly offset: number }
  | { readonly is: "constant"; readonly type: TypeFacts }
  | { readonly is: "operator"; readonly name: string; readonly args: readonly ExpressionNode[] }
  | { readonly is: "cast"; readonly arg: ExpressionNode; readonly to: TypeName }
  | { readonly is: "not"; readonly arg: ExpressionNode }
  /** `arg is null`, `is true` or `is false`. */
  | { readonly is: "test"; readonly arg: ExpressionNode; readonly value: null | boolean }
  | { readonly is: "scalar" | "exists" | "arrayOf"; readonly query: QueryNode }
  | { readonly is: "default" }
  /** Syntax that is never NULL, whatever is in it. */
  | { readonly is: "filled"; readonly args: readonly ExpressionNode[]; readonly type: TypeFacts }
  | {
      /**
       * `extreme` is the greatest or least that is not NULL, and `same` is equality under which
       * NULL equals NULL. Nothing is known of an `unknown`.
       */
      readonly is: "and" | "or" | "coalesce" | "extreme" | "same" | "row" | "array" | "unknown";
      readonly args: readonly ExpressionNode[];
    };

export interface TypeName {
  readonly name: string;
  readonly dimensions: number;
}

/** An item of a select list or of `returning`. One with no name takes that of its column. */
export type TargetNode =
  | {
      readonly expression: ExpressionNode;
      readonly name: string | undefined;
      readonly offset: number;
    }
  | { readonly star: { readonly table?: string | undefined }; readonly offset: number };

export interface Alias {
  readonly alias?: string | undefined;
  readonly columnAliases?: readonly string[] | undefined;
}

export interface TableReference extends QualifiedName, Alias {
  readonly is: "table";
}

export interface JoinNode extends Alias {
  readonly is: "join";
  readonly kind: "inner" | "left" | "right" | "full";
  readonly left: FromNode;
  readonly right: FromNode;
  readonly on?: ExpressionNode | undefined;
  readonly using?: readonly string[] | "natural" | undefined;
  readonly usingAlias?: string | undefined;
  /** It is in parentheses, of which SQLite makes a subquery. */
  readonly isNested?: boolean;
}

export interface FunctionsFrom extends Alias {
  readonly is: "functions";
  /** Each with its columns, if the statement lists them. */
  readonly calls: readonly {
    readonly call: ExpressionNode;
    readonly columns?: string[] | undefined;
  }[];
  readonly hasOrdinality?: boolean | undefined;
}

export type FromNode =
  | TableReference
  | JoinNode
  | FunctionsFrom
  | ({ readonly is: "subquery"; readonly query: QueryNode; readonly isLateral: boolean } & Alias);

export interface SelectNode {
  readonly is: "select";
  readonly targets: readonly TargetNode[];
  readonly from: FromNode | undefined;
  readonly where: ExpressionNode | undefined;
  /** What every group is grouped by. */
  readonly groupBy: readonly ExpressionNode[];
  /** What only some groups are grouped by, and whether one set has nothing in it. */
  readonly groupingSets?:
    | { readonly items: ExpressionNode[]; readonly hasEmpty: boolean }
    | undefined;
  readonly having: ExpressionNode | undefined;
  /** Its `order by`, `distinct on` and windows. */
  readonly others: readonly ExpressionNode[];
}

export interface SetOperation {
  readonly is: "union" | "intersect" | "except";
  readonly left: QueryNode;
  readonly right: QueryNode;
}

export interface Assignment {
  readonly column: Name;
  readonly value: ExpressionNode;
}

/** One way in which a statement writes a row. */
export interface Action {
  readonly assignments: readonly Assignment[];
  readonly conditions: readonly ExpressionNode[];
}

export interface WriteNode {
  readonly is: "insert" | "update" | "delete" | "merge";
  readonly table: TableReference;
  readonly from?: FromNode | undefined;
  readonly where?: ExpressionNode | undefined;
  /** What is inserted. With no query, it is one row of defaults. */
  readonly inserts?: readonly { readonly columns: Name[]; readonly query: QueryNode | undefined }[];
  /** An update's `set`, an insert's `on conflict`, or a merge's `when`. */
  readonly actions: readonly Action[];
  /** Whether a merge can act on a row that its source lacks. */
  readonly mayLackSource?: boolean;
  readonly returning: readonly TargetNode[];
  /** What `returning` calls the row before and after. */
  readonly versions?: { readonly old: string; readonly new: string };
}

export interface CommonTable {
  readonly name: string;
  readonly columns: readonly string[] | undefined;
  readonly query: QueryNode;
  /** The columns that `search` and `cycle` add. */
  readonly added?: readonly string[];
}

export interface QueryNode {
  readonly with?: { readonly tables: CommonTable[]; readonly isRecursive: boolean } | undefined;
  readonly body:
    | SelectNode
    | SetOperation
    | WriteNode
    | { readonly is: "values"; readonly rows: readonly (readonly ExpressionNode[])[] };
  readonly limit?: ExpressionNode | undefined;
  readonly offset?: ExpressionNode | undefined;
}
