import { DbError, misuse } from "../../error/db-error.ts";
import type { DatabaseConfig } from "../../run/database/config.ts";
import type { Queryable, Session } from "../../run/database/session.ts";
import { batch, rowsOrSummary } from "../../run/query/batch.ts";
import { type BatchCall, type BatchPart, PendingCall } from "../../run/query/batch-call.ts";
import { withRowCount } from "../../run/query/expect-rows.ts";
import { type Finish, runQuery } from "../../run/query/run-query.ts";
import type { Fragment } from "../../sql/fragment.ts";

/**
 * What a store's method returns: a promise, or under `forBatch` a call that has yet to run.
 * @internal
 */
export type Answer<Later extends boolean, T> = Later extends true ? BatchCall<T> : Promise<T>;

/** What a store's method does: some queries, and a function of their results. */
export interface StoreCall<T> {
  /** They run in order, all or nothing. */
  readonly queries: readonly Fragment[];
  /** Reads each one's result: by default its rows if it has a shape, and else what it did. */
  readonly read?: Finish<unknown>;
  finish(answers: readonly unknown[]): T | undefined;
  /** A query with a row for each that the call finds or changes. It may be one of `queries`. */
  readonly counted?: Fragment | undefined;
  /** For a call about one row: the error if `finish` finds none, or in a batch if `counted` does. */
  readonly missing?: (() => DbError) | undefined;
  /** Set if even a single query needs a batch to be all or nothing. */
  readonly needsBatch?: boolean;
  /** Outside a batch, gives the answer of its one query in another way. */
  readonly runAlone?: ((signal: AbortSignal | undefined) => Promise<unknown>) | undefined;
}

/** The row among the answers of a query by key, if there is one. Throws `too_many_rows`. */
export function onlyRow<Row>([answer]: readonly unknown[]): Row | undefined {
  const rows = answer as Row[];
  if (rows.length <= 1) return rows[0];
  throw new DbError("too_many_rows", `The query returned ${rows.length} rows, not one`);
}

/** A store's driver and settings. Unlike `sessionOf`, this is for a call that may run elsewhere. */
export function configOf(db: Queryable): DatabaseConfig {
  const session = db as unknown as Session;
  return (session.standIn?.() ?? session).config;
}

function finished<T>(call: StoreCall<T>, answers: readonly unknown[]): T {
  const answer = call.finish(answers);
  if (answer === undefined && call.missing) throw call.missing();
  return answer as T;
}

/** A store's call as an item of a batch. */
export class PendingStoreCall extends PendingCall {
  readonly #db: Queryable;
  readonly #call: StoreCall<unknown>;
  /** How many rows it must be about, if the engine is to check that. */
  readonly #count: number | undefined;

  constructor(db: Queryable, call: StoreCall<unknown>, count?: number) {
    super();
    this.#db = db;
    this.#call = call;
    this.#count = count ?? (call.missing && 1);
  }

  parts(session: Session): BatchPart[] {
    if (configOf(this.#db).state !== session.config.state) {
      throw misuse("The call is from a store of another database than the batch's");
    }
    const { queries, read, counted, missing } = this.#call;
    if (this.#count === undefined || !counted) return queries.map((query) => ({ query, read }));
    const checked = withRowCount(counted, this.#count, missing);
    const parts = queries.map((query) => ({ query: query === counted ? checked : query, read }));
    return queries.includes(counted) ? parts : [...parts, { query: checked }];
  }

  finish(answers: readonly unknown[]): unknown {
    return finished(this.#call, answers.slice(0, this.#call.queries.length));
  }

  expecting(count: number): PendingCall {
    if (!this.#call.counted) {
      const calls = "find, findOne, updateWhere and deleteWhere";
      throw misuse(`expectRows can't count the rows of this call, as it can those of ${calls}`);
    }
    if (this.#count !== undefined && this.#count !== count) {
      throw misuse(`This call expects ${this.#count} already, so it can't expect ${count} rows`);
    }
    return new PendingStoreCall(this.#db, this.#call, count);
  }
}

/** Runs a call by itself. A missing row is then no failure of the engine's, and aborts nothing. */
export async function runCall<T>(
  db: Queryable,
  call: StoreCall<T>,
  signal: AbortSignal | undefined,
): Promise<T> {
  if (call.runAlone) return finished(call, [await call.runAlone(signal)]);
  const { queries, read = rowsOrSummary } = call;
  const options = signal && { signal };
  if (queries.length === 1 && !call.needsBatch) {
    return finished(call, [await runQuery(db, queries[0] as Fragment, read, options)]);
  }
  const unchecked = new PendingStoreCall(db, { queries, read, finish: (answers) => answers });
  try {
    const [answers] = await batch(db, [unchecked as unknown as BatchCall<unknown[]>], options);
    return finished(call, answers);
  } catch (error) {
    // The caller would take the batch's index for a row's.
    if (error instanceof DbError) Reflect.deleteProperty(error, "index");
    throw error;
  }
}
