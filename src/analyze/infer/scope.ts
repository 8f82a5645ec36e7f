import type { ExpressionNode, Name, QueryNode } from "../tree/tree.ts";
import { Fact, type Known } from "./facts.ts";
import type { ParamUses } from "./param-uses.ts";
import type { RelationFacts, TableFacts } from "./relation.ts";
import type { Rules } from "./rules.ts";
import type { ValueFacts } from "./value.ts";

/** A name that nothing in its scope has. */
export interface Miss extends Name {
  readonly candidates: Iterable<string>;
  /** It is a column, and all the columns that it could be are known. */
  readonly isCertain?: boolean;
}

/** What all parts of one statement share. */
export interface InferContext {
  readonly rules: Rules;
  readonly params: ParamUses;
  readonly misses: Miss[];
  /** The level of each column that has been read, in order. */
  readonly reads: QueryLevel[];
  /** For each key of a value, the fact that it is not NULL. */
  readonly facts: Map<string, Fact>;
  /** Infers a query inside this one, in whose rows this much is known of the outer ones. */
  query(query: QueryNode, outer: NameScope, known?: Known): RelationFacts;
  /** The columns of a table, or what a view's query proves. */
  read(table: TableFacts): RelationFacts;
}

/** One `select`, as its aggregates and window functions see it. It is filled in as it is read. */
export class QueryLevel {
  /** What is true of every row that goes into a group, and of every row that a window sees. */
  rows: Known = new Set();
  results: Known = new Set();
  isAggregated = false;
  /** It calls a function that could be an aggregate. */
  mayBeAggregated = false;
  /** Every group has a row. */
  hasFullGroups = false;
  /** How many functions in its select list return sets. */
  sets = 0;
}

/** A column that can be named. */
export interface NamedValue {
  readonly name: string;
  readonly value: ValueFacts;
  readonly fact: Fact;
  readonly isHidden?: boolean | undefined;
  /** The column that `using` made of it, where SQLite's `table.*` may give that instead. */
  merged?: NamedValue;
}

/** Columns side by side: those of a table, or of a join. */
export interface FieldRow {
  readonly fields: readonly NamedValue[];
  /** That the row is there, rather than filled with NULL by an outer join. */
  readonly present: Fact;
  readonly isOpen?: boolean | undefined;
}

/** A row with a name to qualify its columns by. */
export interface NamedRow extends FieldRow {
  readonly name: string;
  readonly schema?: string | undefined;
  /** If it is a function that may return a single value, which its name then stands for. */
  readonly scalar?: ValueFacts | undefined;
}

/** The names that an expression can use. */
export interface NameScope {
  readonly context: InferContext;
  readonly outer?: NameScope | undefined;
  readonly level: QueryLevel;
  readonly ranges: readonly NamedRow[];
  /** The columns that need no qualifier. */
  readonly row?: FieldRow | undefined;
  readonly commonTables?: ReadonlyMap<string, () => RelationFacts> | undefined;
  /** The select list's names, where the engine lets a clause use them. */
  readonly aliases?: ReadonlyMap<string, ExpressionNode> | undefined;
  /** If present, the only columns that are as their rows have them. Grouping may null the others. */
  readonly trusted?: ReadonlySet<ValueFacts> | undefined;
}

/** A scope with no names. */
export const rootScope = (context: InferContext): NameScope => ({
  context,
  level: new QueryLevel(),
  ranges: [],
});

/** A scope with no names of its own. */
export const within = (outer: NameScope): NameScope => ({ ...rootScope(outer.context), outer });

/** A scope, and then those around it. */
export const scopes = (scope: NameScope | undefined): NameScope[] =>
  scope ? [scope, ...scopes(scope.outer)] : [];

/** The fact that the values with this key are not NULL. */
export function factFor({ facts }: InferContext, key: string): Fact {
  const fact = facts.get(key) ?? new Fact();
  facts.set(key, fact);
  return fact;
}

/** A new column of a row. Nothing proves it yet. */
export function makeField(
  context: InferContext,
  column: Pick<
    RelationFacts["columns"][number],
    "name" | "type" | "source" | "isHidden" | "shownAs"
  >,
  hasNonNullElements?: boolean,
): NamedValue {
  const { name, type, source, isHidden } = column;
  const key = `#${context.facts.size}`;
  const fact = factFor(context, key);
  const value: ValueFacts = {
    type,
    key,
    name: column.shownAs ?? name,
    source,
    ifNonNull: [fact],
    isNonNull: (known) => known.has(fact),
    hasNonNullElements: () => Boolean(hasNonNullElements),
  };
  return { name, value, fact, isHidden };
}

/** A row of a relation, with the facts that tie its columns together. */
export function makeRow(context: InferContext, { columns, isOpen }: RelationFacts): FieldRow {
  const present = new Fact();
  const fields = columns.map((column) => makeField(context, column, column.hasNonNullElements));
  columns.forEach(({ isNonNull, implies = [] }, i) => {
    const { fact } = fields[i] as NamedValue;
    fact.implies(present);
    if (isNonNull) present.implies(fact);
    else fact.implies(...implies.flatMap((other) => fields[other]?.fact ?? []));
  });
  return { fields, present, isOpen };
}

/** The item with this name, as the engine compares names. */
export function named<T extends { readonly name: string }>(
  { rules }: InferContext,
  items: readonly T[] | undefined,
  name: string,
): T | undefined {
  const folded = rules.fold(name);
  return items?.find((item) => item.name === name || rules.fold(item.name) === folded);
}
