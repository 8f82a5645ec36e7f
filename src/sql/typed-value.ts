import type { ColumnType } from "../shape/column.ts";
import { Deferred, type Fragment, Sql } from "./fragment.ts";

/** What `sql.value` returns. It fits wherever a fragment does, and a builder selects it as a `T`. */
// biome-ignore lint/correctness/noUnusedVariables: with no member of type T, any fragment can replace it
export interface SqlValue<T> extends Fragment {}

/** A value that is encoded by a column type. */
export class TypedValue extends Sql {
  readonly #value: unknown;
  readonly column: ColumnType;
  readonly isCast: boolean;

  /** Without `isCast`, Postgres types it by its context, as it does a bare value. */
  constructor(value: unknown, column: ColumnType, isCast: boolean) {
    const part = new Deferred((writer) => {
      const { dialect } = writer.target;
      writer.values[writer.args.length] = this;
      const placeholder = writer.bind(column.encode(value, dialect.name));
      return writer.bound(
        isCast && !dialect.typeParams ? dialect.cast(placeholder, column) : placeholder,
      );
    });
    super(undefined, [part]);
    this.#value = value;
    this.column = column;
    this.isCast = isCast;
  }

  static value(typed: TypedValue): unknown {
    return typed.#value;
  }
}
