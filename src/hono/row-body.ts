import { DbError } from "../error/db-error.ts";
import type { RowWriter } from "./row-formats.ts";

/** An iterator of either kind. */
export type RowSource = AsyncIterator<unknown> | Iterator<unknown>;

const CHUNK_LENGTH = 32_768;
/** How long rows wait for a slow source to fill their chunk, in milliseconds. */
const CHUNK_DELAY = 20;

/** Ends an iterator early. There is no one left to throw to, so a failure is logged. */
export async function release(rows: RowSource): Promise<void> {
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
  rows: RowSource,
  { writer, idleTimeout }: { readonly writer: RowWriter; readonly idleTimeout: number },
): ReadableStream<Uint8Array> {
  const encoder = new TextEncoder();
  let controller: ReadableStreamDefaultController<Uint8Array>;
  let timer: ReturnType<typeof setTimeout> | undefined;
  let text = start;
  let isOver = false;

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
    await stop();
    controller.error(error);
  };
  const giveUp = (): unknown =>
    abort(new DbError("timeout", `The response went unread for ${idleTimeout} ms (idleTimeout)`));
  const handOver = (): void => {
    clearTimeout(timer);
    timer = setTimeout(giveUp, idleTimeout);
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
      pull: () => fill().catch(abort),
      cancel: stop,
    },
    { highWaterMark: 0 },
  );
}
