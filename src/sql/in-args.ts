import { describe } from "../arguments/describe.ts";
import { misuse } from "../error/db-error.ts";
import type { ColumnType, Param } from "../shape/column.ts";
import { encodeValue, type Target, type Value } from "./compile/encode.ts";
import { LONG_LIST, rowAtEnd } from "./compile/tuple-lists.ts";
import type { Writer } from "./compile/writer.ts";
import type { EncodedList } from "./dialects/dialect.ts";
import { Deferred, type Fragment, Sql } from "./fragment.ts";
import { tokensOf } from "./parse/tokenizer.ts";
import { TypedValue } from "./typed-value.ts";

/** Carries a list's element type, for the type checker only. */
export declare const ELEMENT: unique symbol;

/** What {@linkcode inArgs} returns: the list after `in` or `not in`. */
export interface List<T> extends Fragment {
  /** @internal */
  readonly [ELEMENT]: T;
}

/** The column type that encodes one position of a list, and whether Postgres casts to it. */
export type ListColumn = readonly [type: ColumnType, isCast: boolean];

function encodeList(
  items: readonly unknown[],
  target: Target,
  by?: readonly ListColumn[],
): EncodedList {
  const isTuples = by ? by.length > 1 : Array.isArray(items[0]);
  const width = by?.length ?? (isTuples ? (items[0] as unknown[]).length : 1);
  if (isTuples && !(width && items.every((item) => Array.isArray(item) && item.length === width))) {
    throw misuse("inArgs takes scalars, or tuples that all have the same length");
  }
  const types: (ColumnType | undefined)[] = [];
  const columns = Array.from({ length: width }, (_, position) => {
    const [type, isCast] = by?.[position] ?? [];
    types[position] = isCast ? type : undefined;
    return items.map((item): Param => {
      const value = isTuples ? (item as unknown[])[position] : item;
      if (!(value instanceof TypedValue)) {
        return type ? type.encode(value, target.dialect.name) : encodeValue(value, target);
      }
      types[position] = value.column;
      return value.column.encode(TypedValue.value(value), target.dialect.name);
    });
  });
  return { columns, types };
}

/** Writes a list, in place of the `in` before it: Postgres has another operator for it. */
function writeList(writer: Writer, list: EncodedList): unknown {
  const { dialect } = writer.target;
  const before = writer.retract();
  const tokens = tokensOf(before, dialect.lexicon);
  const words = tokens.map(({ word }) => word);
  const hasParenthesis = words.at(-1) === "(" && words.pop();
  if (words.pop() !== "in") throw misuse("inArgs must come right after `in` or `not in`");
  const isNegated = words.at(-1) === "not" && !!words.pop();
  if (isNegated && list.columns.some((column) => column.includes(null))) {
    throw misuse(
      "With null in its list, `not in` matches no row: leave it out, and test `is null`",
    );
  }
  writer.text(before.slice(0, tokens[words.length]?.start));
  const isLong = (list.columns[1]?.length ?? 0) > LONG_LIST;
  const row = isLong ? rowAtEnd(writer.draft, list.columns.length, dialect.lexicon) : undefined;
  const [operator, inside] = dialect.list({ ...list, row }, isNegated, writer.bind);
  return writer.bound(`${operator} (${inside}${hasParenthesis ? "" : ")"}`);
}

/** The one class behind {@linkcode List}. */
export class ListSql extends Sql {
  readonly #items: readonly unknown[];

  /** `by` gives a column type for the scalars, or one for each position of the tuples. */
  constructor(items: readonly unknown[], by?: readonly ListColumn[]) {
    super(undefined, [
      new Deferred((writer) => writeList(writer, encodeList(items, writer.target, by))),
    ]);
    this.#items = items;
  }

  static items(list: ListSql): readonly unknown[] {
    return list.#items;
  }
}

/**
 * The list after `in` or `not in`, with or without parentheses around it: scalars, or tuples of
 * one length. It is right when empty, and scalars travel as one parameter however many they are.
 * A value made by `sql.value` is encoded by its type. `null` under `not in` is `misuse`.
 */
export function inArgs<T extends Value | Fragment | readonly (Value | Fragment)[]>(
  values: readonly T[] | (Iterable<T> & object),
): List<T> {
  if (typeof values !== "object" || !values?.[Symbol.iterator] || values instanceof Uint8Array) {
    throw misuse(`inArgs takes an array or another iterable of values, not ${describe(values)}`);
  }
  const items = [...values].map((item) => (Array.isArray(item) ? [...item] : item));
  return new ListSql(items) as Fragment as List<T>;
}
