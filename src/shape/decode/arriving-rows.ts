import { ColumnType } from "../column.ts";
import type { Result } from "../result.ts";
import { RowType, type Shape } from "../row.ts";
import { type Decoder, decoderFor } from "./decoder.ts";
import { postgresValues } from "./postgres-values.ts";

const answers = new WeakMap<object, boolean>();

/**
 * Whether reading a shape calls none of the user's functions. Those must run in the caller's async
 * context, and only for a statement that has succeeded.
 */
export function isBuiltIn(shape: Shape | undefined): boolean {
  if (shape instanceof ColumnType) {
    const { base, element, kind } = shape.codec;
    return !base && kind !== "json" && isBuiltIn(element);
  }
  if (!(shape instanceof RowType)) return !shape;
  const answer = answers.get(shape) ?? shape.fields.every(([, type]) => isBuiltIn(type));
  answers.set(shape, answer);
  return answer;
}

/**
 * Decodes Postgres rows one by one, while the server is still sending others. Each row's cells are
 * then garbage at once, which costs far less than keeping them until the last has come.
 */
export class ArrivingRows {
  readonly #shape: Shape | undefined;
  readonly #decoded: unknown[] = [];
  readonly #heading = { columns: [] as string[], types: [] as number[], rows: [], rowsAffected: 0 };
  #decode: Decoder | undefined;
  #failure: unknown;

  constructor(shape: Shape | undefined) {
    this.#shape = shape;
  }

  /** Is told of each column before the first row. */
  setColumn(index: number, name: string, type: number): void {
    this.#heading.columns[index] = name;
    this.#heading.types[index] = type;
  }

  /** Never throws: a row that does not fit is reported once the statement has succeeded. */
  add(row: ArrayLike<unknown>): void {
    if (this.#failure) return;
    try {
      this.#decode ??= decoderFor(this.#shape, this.#heading, postgresValues);
      this.#decoded.push(this.#decode(row, this.#decoded.length + 1));
    } catch (error) {
      this.#failure = error;
    }
  }

  /** The statement's result, with these rows. One that had none is left to the usual checks. */
  addTo(result: Result): Result {
    if (!this.#decode && !this.#failure) return result;
    const { columns, types, rowsAffected } = result;
    const decoded = (): unknown[] => {
      if (this.#failure) throw this.#failure;
      return this.#decoded;
    };
    // Only their number is read.
    return { columns, types, rows: this.#decoded as never[], rowsAffected, decoded };
  }
}
