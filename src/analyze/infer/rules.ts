import type { DialectName } from "../../shape/column.ts";
import type { CallNode, QualifiedName, TypeName } from "../tree/tree.ts";
import type { TypeFacts } from "../tree/type.ts";
import type { RelationFacts, TableFacts } from "./relation.ts";

/** How a function, an operator or a cast treats NULL, and what it returns. */
export interface Behavior {
  readonly type: TypeFacts;
  /**
   * When it is sure not to return NULL: `always`, or if `all` its arguments are not NULL, or if
   * its `first` is not. An aggregate also needs a row, and with `rows` nothing else.
   */
  readonly nonNull?: "always" | "all" | "first" | "rows" | undefined;
  /** It returns NULL if any argument is NULL. */
  readonly isStrict?: boolean | undefined;
  /** It returns the same again for the same arguments. */
  readonly isStable?: boolean | undefined;
  /** `offset` reads another row of a window, whatever its frame. `unknown` may be an aggregate. */
  readonly role?: "aggregate" | "offset" | "set" | "unknown" | undefined;
  /** It returns a value of its first argument. */
  readonly picks?: boolean | undefined;
  /** The array that it returns holds its `first` argument's values or elements, or no NULL at all. */
  readonly elements?: "first" | "firstElements" | "nonNull" | undefined;
  /** It returns the elements of its argument. */
  readonly unnests?: boolean | undefined;
  /** The types that parameters take as its arguments, by position. */
  readonly takes?: readonly (TypeFacts | undefined)[] | undefined;
}

/** All that the inference needs to know of an engine and a database. */
export interface Rules {
  readonly dialect: DialectName;
  readonly boolean: TypeFacts;
  readonly integer: TypeFacts;
  /** A name in the form in which the engine compares it. */
  fold(name: string): string;
  table(name: QualifiedName): TableFacts | undefined;
  /** The names of the tables or the functions, to suggest one. */
  names(of: "table" | "function"): Iterable<string>;
  call(call: CallNode, args: readonly TypeFacts[]): Behavior;
  operator(name: string, args: readonly TypeFacts[]): Behavior;
  cast(arg: TypeFacts, to: TypeName): Behavior;
  /** The type of a value that has one of these types. */
  merge(types: readonly TypeFacts[]): TypeFacts;
  /** The columns of a function in `from`; nothing if it returns a single value. */
  functionColumns(call: CallNode, args: readonly TypeFacts[]): RelationFacts | undefined;
}
