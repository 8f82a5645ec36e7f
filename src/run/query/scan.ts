import { DbError, misuse } from "../../error/db-error.ts";
import { decodeAll, decoderFor } from "../../shape/decode/decoder.ts";
import type { Fragment, RowOf } from "../../sql/fragment.ts";
import type { RunOptions } from "../database/options.ts";
import type { Queryable } from "../database/session.ts";
import { type Finish, rowsAffected, runQuery } from "./run-query.ts";

const first: Finish<unknown> = (shape, result, values) => {
  const row = result.rows[0];
  return row ? decoderFor(shape, result, values)(row, 1) : decodeAll(shape, result, values)[0];
};

const atMostOne: Finish<unknown> = (shape, result, values, statement) => {
  const { length } = result.rows;
  if (length > 1) throw new DbError("too_many_rows", `The query returned ${length} rows, not one`);
  return first(shape, result, values, statement);
};

const exactlyOne: Finish<unknown> = (shape, result, values, statement) => {
  const row = atMostOne(shape, result, values, statement);
  if (result.rows.length) return row;
  if (rowsAffected(result, statement)) {
    throw misuse("The statement has run, but returns no rows: add `returning`, or use exec");
  }
  throw new DbError("not_found", "The query returned no row");
};

/** The query's one row. Rejects with `not_found` or `too_many_rows` otherwise. */
export function scanRow<Q extends Fragment>(
  db: Queryable,
  query: Q,
  options?: RunOptions,
): Promise<RowOf<Q>> {
  return runQuery(db, query, exactlyOne as Finish<RowOf<Q>>, options);
}

/** The query's one row, or `undefined`. Rejects with `too_many_rows` if there are more. */
export function scanMaybe<Q extends Fragment>(
  db: Queryable,
  query: Q,
  options?: RunOptions,
): Promise<RowOf<Q> | undefined> {
  return runQuery(db, query, atMostOne as Finish<RowOf<Q>>, options);
}

/** The query's first row, or `undefined`. The engine still sends them all: add `limit 1`. */
export function scanFirst<Q extends Fragment>(
  db: Queryable,
  query: Q,
  options?: RunOptions,
): Promise<RowOf<Q> | undefined> {
  return runQuery(db, query, first as Finish<RowOf<Q>>, options);
}

/** All of the query's rows. Rejects with `decode` if any does not fit its shape. */
export function scanAll<Q extends Fragment>(
  db: Queryable,
  query: Q,
  options?: RunOptions,
): Promise<RowOf<Q>[]> {
  return runQuery(db, query, decodeAll as Finish<RowOf<Q>[]>, options);
}
