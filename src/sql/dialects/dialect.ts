import type { Diagnose } from "../../error/diagnosis.ts";
import type { BoundedCache } from "../../primitives/bounded-cache.ts";
import type { ColumnType, DialectName, Param } from "../../shape/column.ts";
import type { Values } from "../../shape/decode/decode-plan.ts";
import type { ComparedRow } from "../compile/tuple-lists.ts";
import type { TypedText } from "../param-types/typed-text.ts";
import type { Lexicon } from "../parse/tokenizer.ts";
import type { Traits } from "../parse/traits.ts";

/** Adds a parameter to the statement being rendered, and returns its placeholder. */
export type Bind = (param: Param) => string;

/** A list whose values are encoded: one array for each position of its tuples, or just one. */
export interface EncodedList {
  readonly columns: readonly (readonly Param[])[];
  /** Each position's column type, where it is to be cast to one. */
  readonly types: readonly (ColumnType | undefined)[];
  /** For a long list of tuples: what it is compared with, if that is known. */
  readonly row?: ComparedRow | undefined;
}

/** A template's text, checked once for a dialect. */
export interface Template {
  /** The text around its holes. The last piece never ends inside a comment. */
  readonly pieces: readonly string[];
  /** The whole statement, once it has run with a plain parameter in every hole. */
  plain?: { readonly text: string; readonly traits: Traits };
}

/** All that differs between two kinds of SQL, as far as running a statement goes. */
export interface Dialect {
  readonly name: DialectName;
  readonly lexicon: Lexicon;
  readonly values: Values;
  readonly diagnose: Diagnose;
  readonly templates: WeakMap<readonly string[], Template>;
  readonly traits: BoundedCache<Traits>;
  /** Set if every integer arrives as a double. */
  readonly roundsIntegers?: true;
  /** The placeholder of the `position`th parameter, from 1. */
  placeholder(position: number): string;
  /** For a dialect whose SQL depends on the values: what stands for this one. */
  bindValue?(param: Param, bind: Bind): string;
  /** Encodes a bare boolean. */
  boolean(value: boolean): Param;
  /** Encodes a bare point in time, given as ISO text; `dates` is the option of that name. */
  time(iso: string, dates: ColumnType | undefined): Param;
  /** A placeholder that has the column's type whatever its context. */
  cast(placeholder: string, column: ColumnType): string;
  /** What replaces `in` or `not in`, and what goes between the parentheses after it. */
  list(list: EncodedList, isNegated: boolean, bind: Bind): [operator: string, inside: string];
  /** Throws for a statement of the engine's that can't be run as a query. */
  check?(text: string, traits: Traits): void;
  /** Whether a query may write all the same, through a function that it calls. */
  mayWrite?(text: string): boolean;
  /**
   * For a dialect that types parameters by context: casts them, those of `sql.value` too. `values`
   * has what the user gave for each. With `isPlain` there are no other casts than those.
   */
  typeParams?(text: string, args: Param[], values: readonly unknown[], isPlain?: true): TypedText;
}
