import type { Result } from "../../shape/result.ts";
import type { Eventually } from "../driver.ts";
import { eitherSignal, waitFor } from "./wait.ts";

/** How long, in milliseconds, a loop that has ended waits for rows that it no longer wants. */
const GRACE = 100;

/** Clients write to their socket only once the running microtasks are done. */
function letClientSend(): Promise<void> {
  const { setImmediate = setTimeout } = globalThis as { setImmediate?: (fn: () => void) => void };
  return new Promise((resolve) => setImmediate(() => resolve()));
}

type Fetch = (count: number, signal: AbortSignal | undefined) => Eventually<Result>;

/**
 * Keeps one read ahead of a loop, so that the server works while the loop does. Rows that nobody
 * asks for may fail, so it is only for a transaction of the loop's own that has nothing to lose.
 */
export class ReadAhead {
  readonly #fetch: Fetch;
  readonly #checkForWrites: () => Promise<boolean>;
  readonly #cancel = new AbortController();
  readonly #signal: AbortSignal | undefined;
  #hasWritten: Promise<boolean> | undefined;
  #next: { answer: Promise<Result>; count: number } | undefined;

  /** `checkForWrites` is called once, behind the first read. */
  constructor(fetch: Fetch, checkForWrites: () => Promise<boolean>, signal?: AbortSignal) {
    this.#fetch = fetch;
    this.#checkForWrites = checkForWrites;
    this.#signal = eitherSignal(signal, this.#cancel.signal);
  }

  /** The next rows, and whether they are the last. `count` may apply only to the read after them. */
  async read(count: number): Promise<Result & { isLast: boolean }> {
    const next = this.#next;
    this.#next = undefined;
    const answer = next?.answer ?? this.#fetch(count, this.#signal);
    this.#hasWritten ??= this.#checkForWrites();
    const [result, hasWritten] = await Promise.all([answer, this.#hasWritten]);
    const rows = [...result.rows];
    // The client's query has grown old by now, and would keep its rows until a full collection.
    Reflect.set(result.rows, "length", 0);
    const isLast = rows.length < (next?.count ?? count);
    if (!isLast && !hasWritten) await this.#start(count);
    return { ...result, rows, isLast };
  }

  #start(count: number): Promise<void> {
    const send = async (): Promise<Result> => this.#fetch(count, this.#signal);
    this.#next = { answer: send(), count };
    // Its failure is for the next `read`, or for `stop`.
    this.#next.answer.catch(() => {});
    return letClientSend();
  }

  /** Ends the read that is under way, if any. Resolves to its failure, which has aborted the transaction. */
  async stop(): Promise<unknown> {
    if (!this.#next) return undefined;
    const expired = (): undefined => void this.#cancel.abort();
    return await waitFor(this.#next.answer, { millis: GRACE, expired }).then(
      () => undefined,
      (error) => error,
    );
  }
}
