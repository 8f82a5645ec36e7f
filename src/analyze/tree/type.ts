import type { ValueType } from "../analysis.ts";

/**
 * What is known of an expression's type; `{}` is nothing. Postgres tells a statement's types
 * itself, so there this holds only what bears on NULL and on the depth of arrays.
 */
export interface TypeFacts extends Partial<ValueType> {
  /** It is the constant NULL, which fits any type. */
  readonly isNull?: boolean;
  /** The value of a constant. */
  readonly literal?: string | number | boolean | undefined;
  /** SQLite: no number in it is further from zero. Only infinities make NaN, which is NULL there. */
  readonly bound?: number;
  /** Postgres: it is no JSON, range or shape, on which some total functions return NULL. */
  readonly isPlain?: boolean;
  /** Postgres: the relation whose rows it or its elements are. */
  readonly relation?: number | undefined;
}
