import { isDbError, misuse, traceToCaller } from "../../error/db-error.ts";
import { type Decoder, decodeAll, decoderFor } from "../../shape/decode/decoder.ts";
import type { Result } from "../../shape/result.ts";
import type { Statement } from "../../sql/compile/compile.ts";
import { asSql, type Fragment, type RowOf, Sql } from "../../sql/fragment.ts";
import { aborted, checkSignal } from "../connection/wait.ts";
import type { DatabaseConfig } from "../database/config.ts";
import { type RunOptions, signalOf } from "../database/options.ts";
import { type Queryable, sessionOf } from "../database/session.ts";
import type { Limits } from "../driver.ts";
import type { Observed } from "../hooks/hooks.ts";
import { openSource, type RowSource } from "./row-source.ts";
import { toStatement, withStatementText } from "./to-statement.ts";

/** Rows, one at a time. It holds nothing until the first is asked for. */
export interface RowIterator<T> extends AsyncIterableIterator<T, undefined>, AsyncDisposable {
  /** Stops early, and frees the cursor. Safe at any point, and twice. */
  return(): Promise<IteratorResult<T, undefined>>;
}

const FIRST_READ = 100;
/** Rows that wait long outlive the young heap, so only a round trip is worth a large read. */
const MOST_ROWS = { synchronous: 100, remote: 1000 };
const BYTES_AT_A_TIME = 1_000_000;
/** How long a synchronous driver may keep the event loop to itself. */
const TIME_SLICE = 25;

/** How many rows like these to read at a time, judging by the first and the last. */
function nextCount({ rows }: Result, { blocking }: Limits): number {
  const cells = [...Array.from(rows[0] ?? []), ...Array.from(rows.at(-1) ?? [])];
  const bytes = cells.reduce<number>((sum, cell) => sum + 16 + (Object(cell).length ?? 0), 0) / 2;
  return Math.max(
    1,
    Math.min(
      blocking ? MOST_ROWS.synchronous : MOST_ROWS.remote,
      Math.floor(BYTES_AT_A_TIME / bytes),
    ),
  );
}

class RowStream<T> implements RowIterator<T> {
  readonly #db: Queryable;
  readonly #query: Fragment;
  readonly #options: RunOptions | undefined;
  #signal: AbortSignal | undefined;
  #config: DatabaseConfig | undefined;
  #statement: Statement | undefined;
  #source: RowSource | undefined;
  #observed: Observed | undefined;
  #decode: Decoder | undefined;
  #rows: Result["rows"] = [];
  #at = 0;
  #given = 0;
  /** How many rows to ask for next; 0 once the source has no more. */
  #count = FIRST_READ;
  #yieldedAt = Date.now();
  /** A `next` that is waiting for rows. Further calls line up behind it. */
  #reading: Promise<unknown> | undefined;
  /** Set when it has ended; settles once all is freed. */
  #ending: Promise<unknown> | undefined;
  /** Why it was ended from outside, for the next `next` to throw. */
  #interruption: unknown;

  constructor(db: Queryable, query: Fragment, options: RunOptions | undefined) {
    this.#db = db;
    this.#query = query;
    this.#options = options;
  }

  next(): Promise<IteratorResult<T, undefined>> {
    if (this.#reading) return this.#reading.then(() => this.next());
    if (this.#at < this.#rows.length) {
      try {
        return Promise.resolve(this.#take());
      } catch (error) {
        return this.#fail(error);
      }
    }
    return this.#readOn();
  }

  #take(): IteratorYieldResult<T> {
    const row = this.#rows[this.#at++] as ArrayLike<unknown>;
    return { done: false, value: (this.#decode as Decoder)(row, ++this.#given) as T };
  }

  async #readOn(): Promise<IteratorResult<T, undefined>> {
    try {
      if (!this.#ending && this.#count) {
        const filling = this.#fill();
        this.#reading = filling.catch(() => {});
        try {
          await filling;
        } finally {
          this.#reading = undefined;
        }
      }
      if (this.#at < this.#rows.length) return this.#take();
      await this.#end(undefined);
      const interruption = this.#interruption;
      this.#interruption = undefined;
      if (interruption) throw interruption;
      return { done: true, value: undefined };
    } catch (error) {
      return await this.#fail(error);
    }
  }

  async #fail(thrown: unknown): Promise<never> {
    const error = withStatementText(thrown, this.#statement);
    this.#interruption = undefined;
    const ended = this.#end(error).catch(() => {});
    // An abort is answered at once; the server may take a while to stop.
    if (!isDbError(error, "aborted") && !isDbError(error, "timeout")) await ended;
    throw traceToCaller(error);
  }

  async #open(): Promise<RowSource> {
    const signal = signalOf(this.#options);
    this.#signal = signal;
    checkSignal(signal);
    const session = sessionOf(this.#db);
    const statement = toStatement(session.config, asSql(this.#query, "scanIter"));
    this.#statement = statement;
    this.#observed = session.observe("query", [statement]);
    this.#config = session.config;
    signal?.addEventListener("abort", this.#onAbort);
    session.config.state.lingering.add(this.#onClose);
    this.#source = await openSource(session, {
      statement,
      signal,
      firstCount: FIRST_READ,
      cutOff: this.#interrupt,
    });
    return this.#source;
  }

  async #fill(): Promise<void> {
    const source = this.#source ?? (await this.#open());
    const config = this.#config as DatabaseConfig;
    if (config.driver.limits.blocking && Date.now() - this.#yieldedAt > TIME_SLICE) {
      await new Promise((resolve) => setTimeout(resolve));
      this.#yieldedAt = Date.now();
    }
    if (this.#ending) return;
    this.#rows = [];
    const result = await source.read(this.#count);
    if (this.#ending) return;
    const shape = Sql.shape(this.#query as Sql);
    const { values } = config.dialect;
    // Even with no rows, a shape that does not fit the columns is an error.
    if (result.rows.length) this.#decode ??= decoderFor(shape, result, values);
    else if (!this.#decode) decodeAll(shape, result, values);
    this.#rows = result.rows;
    this.#at = 0;
    const isLast = result.isLast ?? result.rows.length < this.#count;
    this.#count = isLast ? 0 : nextCount(result, config.driver.limits);
  }

  readonly #interrupt = (error: unknown): void => {
    if (this.#ending) return;
    this.#interruption = error;
    this.#end(error).catch(() => {});
  };

  readonly #onAbort = (): void => this.#interrupt(aborted(this.#signal as AbortSignal));

  readonly #onClose = (): void =>
    this.#interrupt(misuse("The database was closed under the iterator"));

  #end(error: unknown): Promise<unknown> {
    this.#rows = [];
    this.#ending ??= this.#free(error);
    return this.#ending;
  }

  async #free(error: unknown): Promise<void> {
    this.#signal?.removeEventListener("abort", this.#onAbort);
    this.#config?.state.lingering.delete(this.#onClose);
    this.#observed?.end(error ? undefined : this.#given, error);
    await this.#reading;
    try {
      await this.#source?.close(error);
    } catch (closing) {
      // Only after a whole, good reading can a failure to commit be news.
      if (!error && !this.#count) this.#interruption = closing;
    }
  }

  async return(): Promise<IteratorResult<T, undefined>> {
    await this.#end(undefined);
    this.#interruption = undefined;
    return { done: true, value: undefined };
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.return();
  }

  [Symbol.asyncIterator](): this {
    return this;
  }
}

/**
 * The query's rows, one at a time, in bounded memory where the driver has a cursor. The end, a
 * `break`, a throw, an abort and `await using` each free it. A bad row comes as `decode` in its
 * turn, after the rows before it.
 */
export function scanIter<Q extends Fragment>(
  db: Queryable,
  query: Q,
  options?: RunOptions,
): RowIterator<RowOf<Q>> {
  return new RowStream(db, query, options);
}
