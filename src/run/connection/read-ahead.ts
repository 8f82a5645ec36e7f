import type { Result } from "../../shape/result.ts";
import { eitherSignal, waitFor } from "./wait.ts";

/** How long, in milliseconds, a loop that has ended waits for rows that it no longer wants. */
const GRACE = 100;

/** Clients write to their socket only once the running microtasks are done. */
function letClientSend(): Promise<void> {
  const { setImmediate = setTimeout } = globalThis as { setImmediate?: (fn: () => void) => void };
  return new Promise((resolve) => setImmediate(() => resolve()));
}

type Fetch = (count: number, signal: AbortSignal | undefined) => Result | Promise<Result>;

/**
 * Keeps one read ahead of a loop, so that the server works while the loop does. It is only for a
 * query that writes nothing, in a transaction of its own: rows that nobody asks for may fail.
 */
export class ReadAhead {
  readonly #fetch: Fetch;
  readonly #signal: AbortSignal | undefined;
  #next: { answer: Promise<Result>; count: number; cancel: AbortController } | undefined;

  constructor(fetch: Fetch, signal: AbortSignal | undefined) {
    this.#fetch = fetch;
    this.#signal = signal;
  }

  /** The next rows, and whether they are the last. `count` may apply only to the read after them. */
  async read(count: number): Promise<Result & { isLast: boolean }> {
    const next = this.#next;
    this.#next = undefined;
    const result = await (next?.answer ?? this.#fetch(count, this.#signal));
    const isLast = result.rows.length < (next?.count ?? count);
    if (!isLast) {
      const cancel = new AbortController();
      const answer = (async () => this.#fetch(count, eitherSignal(this.#signal, cancel.signal)))();
      answer.catch(() => {});
      this.#next = { answer, count, cancel };
      await letClientSend();
    }
    return { ...result, isLast };
  }

  /** Ends the read that is under way, if any. Resolves to its failure, which has aborted the transaction. */
  async stop(): Promise<unknown> {
    if (!this.#next) return undefined;
    const { answer, cancel } = this.#next;
    const expired = (): undefined => void cancel.abort();
    return await waitFor(answer, { millis: GRACE, expired }).then(
      () => undefined,
      (error) => error,
    );
  }
}
