import type { Values } from "../../../shape/decode/decode-plan.ts";
import { decodeAll } from "../../../shape/decode/decoder.ts";
import type { Result } from "../../../shape/result.ts";
import type { RowType } from "../../../shape/row.ts";
import type { Fragment } from "../../../sql/fragment.ts";
import type { AnyRow, Output } from "./projection.ts";

/** One of the queries that a read consists of. */
export interface Part {
  readonly query: Fragment;
  readonly outputs: readonly Output[];
  /** Whether a later part selects from it. It is then run once, and its rows are kept. */
  readonly isShared?: boolean;
}

/** The rows that one part returned. */
export class PartRows {
  readonly #result: Result;
  readonly #values: Values;
  readonly #decoded = new Map<RowType, AnyRow[]>();

  constructor(result: Result, values: Values) {
    this.#result = result;
    this.#values = values;
  }

  get length(): number {
    return this.#result.rows.length;
  }

  /** The rows, checked against a shape of some of their columns. Throws `decode`. */
  as(shape: RowType): AnyRow[] {
    const rows =
      this.#decoded.get(shape) ?? (decodeAll(shape, this.#result, this.#values) as AnyRow[]);
    this.#decoded.set(shape, rows);
    return rows;
  }

  /** No more than `count` of them. */
  first(count = this.length): PartRows {
    return count < this.length ? this.#only(this.#result.rows.slice(0, count)) : this;
  }

  /** Only the one at this position. */
  at(position: number): PartRows {
    return this.#only(this.#result.rows.slice(position, position + 1));
  }

  #only(rows: Result["rows"]): PartRows {
    return new PartRows({ ...this.#result, rows }, this.#values);
  }
}
