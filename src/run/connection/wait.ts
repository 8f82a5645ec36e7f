import { DbError, isDbError } from "../../error/db-error.ts";
import type { Eventually } from "../driver.ts";

/** Throws `aborted` if the signal is. */
export function checkSignal(signal: AbortSignal | undefined): void {
  if (signal?.aborted) throw aborted(signal);
}

/** The error for a signal that has aborted. */
export function aborted(signal: AbortSignal): DbError {
  return new DbError("aborted", "The signal was aborted", { cause: signal.reason });
}

/** Either signal, or one that follows both. */
export function eitherSignal(a?: AbortSignal, b?: AbortSignal): AbortSignal | undefined {
  return a && b && a !== b ? AbortSignal.any([a, b]) : (a ?? b);
}

/** What ends a wait early. */
export interface WaitOptions {
  readonly signal?: AbortSignal | undefined;
  readonly millis?: number | undefined;
  /** The error for when the time is up; if it gives none, the time starts again. */
  expired?(): DbError | undefined;
  /** Called when the wait is given up, before it rejects. */
  abandon?(): void;
}

/** Settles as `work` does, unless the wait is given up first. A later failure of `work` is ignored. */
export function waitFor<T>(work: Promise<T>, waitOptions: WaitOptions): Promise<T> {
  const { signal, millis } = waitOptions;
  if (!signal && millis === undefined) return work;
  return new Promise((resolve, reject) => {
    const stop = (): void => {
      clearInterval(timer);
      signal?.removeEventListener("abort", onAbort);
    };
    const giveUp = (error: DbError | undefined): void => {
      if (!error) return;
      stop();
      waitOptions.abandon?.();
      reject(error);
    };
    const onAbort = (): void => giveUp(aborted(signal as AbortSignal));
    const timer =
      millis === undefined ? undefined : setInterval(() => giveUp(waitOptions.expired?.()), millis);
    signal?.addEventListener("abort", onAbort);
    work.then(stop, stop);
    work.then(resolve, reject);
    if (signal?.aborted) onAbort();
  });
}

/** Waits a random time that grows with `attempt`, up to `longest` milliseconds. */
export function backOff(attempt: number, longest: number, signal?: AbortSignal): Promise<void> {
  let timer: ReturnType<typeof setTimeout>;
  const millis = Math.min(4 * 2 ** attempt, longest) * (0.25 + 0.75 * Math.random());
  const pause = new Promise<void>((resolve) => {
    timer = setTimeout(resolve, millis);
  });
  return waitFor(pause, { signal, abandon: () => clearTimeout(timer) });
}

/**
 * Tries again, on timers, for as long as the work is `busy`: SQLite's own way of waiting for a
 * lock stops the whole thread. `error` is that of the first try.
 */
export async function retryBusy<T>(
  error: unknown,
  again: () => Eventually<T>,
  deadline: number,
  signal: AbortSignal | undefined,
): Promise<T> {
  let last = error;
  for (let attempt = 0; isDbError(last, "busy") && Date.now() < deadline; attempt++) {
    await backOff(attempt, 25, signal);
    try {
      return await again();
    } catch (next) {
      last = next;
    }
  }
  throw last;
}
