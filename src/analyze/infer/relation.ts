import type { SourceColumn } from "../analysis.ts";
import type { ExpressionNode, QueryNode } from "../tree/tree.ts";
import type { TypeFacts } from "../tree/type.ts";
import { Fact, type Known } from "./facts.ts";
import { commonSource, type ValueFacts } from "./value.ts";

/** What is true of a column in every row of a table or a result. */
export interface ColumnFacts {
  readonly name: string;
  readonly type: TypeFacts;
  readonly isNonNull: boolean;
  readonly hasNonNullElements?: boolean | undefined;
  /** The positions of the columns that are not NULL whenever this one is not. */
  readonly implies?: readonly number[] | undefined;
  readonly source?: SourceColumn | undefined;
  readonly offset?: number | undefined;
  /** It can be named, but `*` leaves it out. */
  readonly isHidden?: boolean | undefined;
  /** The name that it has in a result, if that is another, as with SQLite's `rowid`. */
  readonly shownAs?: string | undefined;
}

/** A table or a result. */
export interface RelationFacts {
  readonly columns: readonly ColumnFacts[];
  /** It has at least one row. */
  readonly hasRow?: boolean | undefined;
  /** It has columns besides these, whose names are not known. */
  readonly isOpen?: boolean | undefined;
}

export interface TableColumn extends ColumnFacts {
  /** The engine may store something other than what it is given. */
  readonly isComputed?: boolean | undefined;
  default?(): ExpressionNode | undefined;
}

/** A table or a view in the database. */
export interface TableFacts extends RelationFacts {
  readonly columns: readonly TableColumn[];
  /** A view's query, if it can be read. */
  definition?: (() => QueryNode | undefined) | undefined;
  /** It holds rows from the past, when its tables may have had other constraints. */
  readonly isSnapshot?: boolean;
  /** A trigger may change a row before it is stored. */
  readonly hasTriggers?: boolean;
  /** A write to it runs something else, which may return anything. */
  readonly isRewritten?: boolean;
}

export const UNKNOWN_RELATION: RelationFacts = { columns: [], isOpen: true };

/** An item of a select list. */
export interface SelectItem {
  readonly name: string;
  readonly offset: number;
  readonly value: ValueFacts;
}

/** The columns that the outputs make in rows of which this much is known. */
export function toColumns(outputs: readonly SelectItem[], known: Known): ColumnFacts[] {
  const proved = outputs.map(({ value }) => value.isNonNull(known));
  return outputs.map(({ name, offset, value }, position) => {
    const given = proved[position] ? known : Fact.close(value.ifNonNull, known);
    const follows = (other: SelectItem, i: number): boolean =>
      i === position || proved[i] || (given.size > known.size && other.value.isNonNull(given));
    return {
      name,
      offset,
      type: value.type,
      source: value.source,
      isNonNull: proved[position] as boolean,
      hasNonNullElements: value.hasNonNullElements?.(given),
      implies: outputs.flatMap((other, i) => (follows(other, i) ? i : [])),
    };
  });
}

/** The rows of both. */
export function union(
  left: RelationFacts,
  right: RelationFacts,
  merge: (types: TypeFacts[]) => TypeFacts,
): RelationFacts {
  const follows = (relation: RelationFacts, from: number, to: number): boolean => {
    const { implies, type } = relation.columns[from] ?? {};
    return Boolean(type?.isNull || relation.columns[to]?.isNonNull || implies?.includes(to));
  };
  const columns = left.columns.map((column, i): ColumnFacts => {
    const both: ColumnFacts[] = [
      column,
      (!right.isOpen && right.columns[i]) || { ...column, ...UNPROVED },
    ];
    return {
      ...column,
      type: merge(both.map(({ type }) => type)),
      source: commonSource(both),
      isNonNull: both.every(({ isNonNull }) => isNonNull),
      hasNonNullElements: both.every((each) => each.hasNonNullElements || each.type.isNull),
      implies: left.columns.flatMap((_, j) =>
        !right.isOpen && follows(left, i, j) && follows(right, i, j) ? j : [],
      ),
    };
  });
  return { columns, isOpen: left.isOpen, hasRow: left.hasRow || right.hasRow };
}

/** What to spread over a column to forget all but its name. */
export const UNPROVED = {
  type: {},
  isNonNull: false,
  hasNonNullElements: false,
  implies: [],
  source: undefined,
} as const;

/** A table's column as it would be with no constraints. */
export function unconstrained(column: ColumnFacts): ColumnFacts {
  const { members, ...type } = column.type;
  if (members && type.kind === "enum") type.kind = "text";
  return { ...column, type, isNonNull: false, hasNonNullElements: false };
}

/** The relation with its first columns renamed. */
export function rename(
  relation: RelationFacts,
  names: readonly string[] | undefined,
): RelationFacts {
  if (!names?.length) return relation;
  const columns = relation.isOpen
    ? names.map((name) => ({ name, ...UNPROVED }))
    : relation.columns.map((column, i) => ({ ...column, name: names[i] ?? column.name }));
  return { ...relation, columns };
}
