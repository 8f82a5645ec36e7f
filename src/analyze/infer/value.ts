import type { SourceColumn } from "../analysis.ts";
import type { TypeFacts } from "../tree/type.ts";
import type { Fact, Known } from "./facts.ts";

/** What is known of an expression. */
export interface ValueFacts {
  readonly type: TypeFacts;
  /** Whether it is proved not to be NULL in a row of which this much is known. */
  isNonNull(known: Known): boolean;
  /** The same for the elements of an array. */
  hasNonNullElements?: ((known: Known) => boolean) | undefined;
  /** What is true if it is not NULL. */
  readonly ifNonNull: readonly Fact[];
  /** What else is true if it is true, and if it is false. */
  readonly ifTrue?: readonly Fact[] | undefined;
  readonly ifFalse?: readonly Fact[] | undefined;
  /** Equal for expressions that have the same value in the same row. */
  readonly key?: string | undefined;
  readonly source?: SourceColumn | undefined;
  /** The name of the column that it is, or is made from. */
  readonly name?: string | undefined;
  /** It is a column that may have another name in a result. */
  readonly mayBeRenamed?: boolean;
}

export const ifTrue = (value: ValueFacts | undefined): Fact[] =>
  value ? [...value.ifNonNull, ...(value.ifTrue ?? [])] : [];

export const ifFalse = (value: ValueFacts): Fact[] => [
  ...value.ifNonNull,
  ...(value.ifFalse ?? []),
];

/** A value that may be NULL whatever is known. */
export const unproved = (type: TypeFacts = {}): ValueFacts => ({
  type,
  isNonNull: () => false,
  ifNonNull: [],
});

/** A value that is never NULL. */
export const nonNull = (type: TypeFacts): ValueFacts => ({
  type,
  isNonNull: () => true,
  ifNonNull: [],
});

/** The source of a value that is one of these, if they agree on it. */
export function commonSource(
  values: readonly Pick<ValueFacts, "type" | "source">[],
): SourceColumn | undefined {
  const [first, ...rest] = values.filter(({ type }) => !type.isNull);
  return rest.every(({ source }) => source === first?.source) ? first?.source : undefined;
}
