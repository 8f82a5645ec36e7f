import { BoundedCache } from "../../../primitives/bounded-cache.ts";
import { mayWrite } from "../../../run/connection/call-driver.ts";
import { readsDate } from "../../../shape/decode/reads-date.ts";
import { BYTEA } from "../../../shape/formats/oid.ts";
import type { Result } from "../../../shape/result.ts";
import type { Statement } from "../../../sql/compile/compile.ts";
import { postgres } from "../../../sql/dialects/postgres.ts";
import { type DescribedColumn, fromColumns } from "../results.ts";
import { cellReader } from "./cells.ts";

/** What a query of `Bun.SQL` resolves to, with rows as arrays. */
export interface BunRows extends Array<unknown[]> {
  readonly columns?: readonly DescribedColumn[] | null;
  readonly count: number | null;
}

/** bool, name, int8, int2, int4, text, float8, char, varchar, numeric and uuid. */
const PARSED_EXACTLY = [16, 19, 20, 21, 23, 25, 701, 1042, 1043, 1700, 2950];

function isExact(
  columns: readonly DescribedColumn[],
  { shape }: Statement,
  isBinary: boolean,
): boolean {
  return columns.every(
    ({ name, type }) =>
      PARSED_EXACTLY.includes(type) ||
      (isBinary && (type === BYTEA || readsDate(shape, name, type))),
  );
}

/** Bun has no `Date` for `infinity`, or for a year past 275,760. */
function hasOnlyValidDates(rows: BunRows, columns: readonly DescribedColumn[]): boolean {
  return columns.every(({ name, type }, index) => {
    if (!readsDate(undefined, name, type)) return true;
    for (let i = 0; i < rows.length; i++) {
      const cell = (rows[i] as unknown[])[index];
      if (cell !== null && !(cell instanceof Date && !Number.isNaN(cell.getTime()))) return false;
    }
    return true;
  });
}

/**
 * Bun's own parsers are much quicker than reading bytes, but they round or drop some types, and
 * must be chosen before the columns are known. So they read a query whose last result had none of
 * those types, and which is safe to run again if that has changed.
 */
export class RowReading {
  readonly #lastColumns = new BoundedCache<{ columns: readonly DescribedColumn[] | undefined }>(
    1000,
  );

  /** Whether to ask for parsed values. If so they go to `fromValues`, else to `fromBytes`. */
  isParsed(statement: Statement, isBinary: boolean): boolean {
    const columns = this.#lastColumns.get(statement.text)?.columns;
    return columns !== undefined && isExact(columns, statement, isBinary);
  }

  /** The result; or nothing, if the query must run again for its bytes. */
  fromValues(rows: BunRows, statement: Statement, isBinary: boolean): Result | undefined {
    const columns = rows.columns ?? [];
    const isRight = isExact(columns, statement, isBinary) && hasOnlyValidDates(rows, columns);
    return isRight ? fromColumns(columns, rows, rows.count) : undefined;
  }

  fromBytes(rows: BunRows, statement: Statement, isBinary: boolean): Result {
    const { text, traits, once } = statement;
    const columns = rows.columns ?? [];
    columns.forEach(({ type }, index) => {
      const read = cellReader(type, isBinary);
      for (let i = 0; i < rows.length; i++) {
        const row = rows[i] as unknown[];
        row[index] &&= read(row[index] as Uint8Array);
      }
    });
    if (traits.effect === "read" && !once) {
      const last = this.#lastColumns.get(text);
      if (last) last.columns &&= columns;
      else
        this.#lastColumns.keep(text, {
          columns: mayWrite(statement, postgres) ? undefined : columns,
        });
    }
    return fromColumns(columns, rows, rows.count);
  }
}
