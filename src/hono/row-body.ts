import { DbError } from "../error/db-error.ts";
import type { RowWriter } from "./row-formats.ts";

/** An iterator of either kind. */
export type AnyIterator = AsyncIterator<unknown> | Iterator<unknown>;

const CHUNK_LENGTH = 32_768;
/** How long rows wait for a slow source to fill their chunk, in milliseconds. */
const CHUNK_DELAY = 20;
/**
 * The last line of a body that fails. workerd ends such a body as it would a whole one, so the
 * quote is left open, which is an error in each of the formats.
 */
const CUT_OFF = '"ERROR: this response was cut off';

/** Ends an iterator early. There is no one left to throw to, so a failure is logged. */
export async function release(rows: AnyIterator): Promise<void> {
  try {
    await rows.return?.();
  } catch (error) {
    console.error(error);
  }
}

/**
 * A body of `start` and then the remaining rows, which are read only as it is. The rows are
 * released when it is cancelled, fails, or goes unread for `idleTimeout` milliseconds.
 */
export function rowBody(
  start: string,
  rows: AnyIterator,
  { writer, idleTimeout }: { readonly writer: RowWriter; readonly idleTimeout: number },
): ReadableStream<Uint8Array> {
  const encoder = new TextEncoder();
  let controller: ReadableStreamDefaultController<Uint8Array>;
  let timer: ReturnType<typeof setTimeout> | undefined;
  let text = start;
  let isOver = false;
  let failure: { readonly error: unknown } | undefined;

  const flush = (): void => {
    if (text) controller.enqueue(encoder.encode(text));
    text = "";
  };
  const stop = (): Promise<void> => {
    isOver = true;
    clearTimeout(timer);
    return release(rows);
  };
  const abort = async (error: unknown): Promise<void> => {
    if (isOver) return;
    console.error(error);
    // Failing the stream now would drop that line, so the read after it does.
    failure = { error };
    text += CUT_OFF;
    flush();
    await stop();
  };
  const giveUp = (): unknown =>
    abort(new DbError("timeout", `The response went unread for ${idleTimeout} ms (idleTimeout)`));
  const handOver = (): void => {
    clearTimeout(timer);
    timer = setTimeout(giveUp, idleTimeout);
    // A body that a test leaves unread must not keep its process alive.
    (timer as { unref?(): void }).unref?.();
    flush();
  };

  async function fill(): Promise<void> {
    let isLate = false;
    clearTimeout(timer);
    timer = setTimeout(() => {
      isLate = true;
      flush();
    }, CHUNK_DELAY);
    while (!isOver && !isLate && text.length < CHUNK_LENGTH) {
      const { done, value } = await rows.next();
      if (isOver) return;
      if (!done) text += writer.row(value);
      else {
        isOver = true;
        clearTimeout(timer);
        text += writer.end();
        flush();
        controller.close();
      }
    }
    if (!isOver) handOver();
  }

  return new ReadableStream<Uint8Array>(
    {
      start(given) {
        controller = given;
        handOver();
      },
      pull: () => (failure ? controller.error(failure.error) : fill().catch(abort)),
      cancel: stop,
    },
    { highWaterMark: 0 },
  );
}
