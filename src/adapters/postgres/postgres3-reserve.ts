import { DbError } from "../../error/db-error.ts";
import { lostBeforeSending } from "../connection-errors.ts";

// Version 3.4's own `reserve()` never answers under `fetch_types: false`, forgets a waiter when a
// socket closes, and goes on writing to a dead connection, or to the one that replaces it. So a
// connection is held here by the same marks that the client's own `begin` puts on it.

/** A query of `postgres` 3.4. */
export interface Query3<Rows = unknown> extends Promise<Rows> {
  /** Null until it has been written to a connection. */
  readonly state: { readonly pid: number } | null;
  /** Whether the server is working on it, rather than on one before it. */
  readonly active: boolean;
  /** Where it goes when it is first awaited: to the pool, unless this is replaced. */
  handler(query: Query3): void;
  reject(error: unknown): void;
}

/** One of the client's connections. It outlives its socket. */
interface PoolConnection {
  /** While set, the pool leaves it alone; without `release`, only until it is out of a transaction. */
  reserved: ((() => void) & { release: boolean }) | null;
  onclose: ((error: unknown) => void) | null;
  execute(query: Query3): unknown;
  terminate(): void;
}

/** Makes a query with no statement in it. `onexecute` is shown the connection that takes it. */
export type Blank = (onexecute?: (connection: PoolConnection) => void) => Query3;

/** A connection that has been taken out of the pool. */
class Pin {
  readonly #connection: PoolConnection;
  readonly #blank: Blank;
  readonly #mark = Object.assign(() => {}, { release: true });
  #latest: Query3 | undefined;

  constructor(connection: PoolConnection, blank: Blank) {
    this.#connection = connection;
    this.#blank = blank;
    connection.reserved = this.#mark;
    connection.onclose = (error) => this.#latest?.reject(error);
  }

  /** False once its socket has closed, or it is back in the pool. */
  get isHeld(): boolean {
    return this.#connection.reserved === this.#mark;
  }

  /** Points a query at this connection. After one that `isLast`, it goes back to the pool. */
  direct(query: Query3, isLast: boolean): void {
    query.handler = () => {
      if (!this.isHeld) return query.reject(lostBeforeSending(undefined));
      this.#mark.release = !isLast;
      this.#latest = query;
      this.#connection.execute(query);
    };
  }

  release(broken: boolean): void {
    if (!this.isHeld) return;
    // A write that is still queued would stay in the way of the next socket's.
    if (broken) return void setTimeout(() => this.isHeld && this.#connection.terminate());
    // The pool takes a connection back only at the end of a query.
    const last = this.#blank();
    this.direct(last, true);
    last.catch(() => {});
  }
}

/** Whether the client failed a query with the error that ended its connection's previous socket. */
export const isLeftOver = (error: unknown, query: Query3): boolean =>
  query.state === null && /^(57P0[125]|25P0[34]|08P01)$/.test(Object(error).code);

/** Takes a connection. On an idle one this costs no round trip: nothing waits for the answer. */
export async function pin(blank: Blank, attempts = 3): Promise<Pin> {
  const pinned = await new Promise<Pin | undefined>((resolve, reject) => {
    let taken: Pin | undefined;
    const claim: Query3 = blank((connection) => {
      taken = new Pin(connection, blank);
      // Otherwise others' queries are ahead, and one that the client sends again must stay ahead.
      if (claim.active) resolve(taken);
    });
    claim.then(
      () => resolve(taken),
      (error) => (attempts > 1 && isLeftOver(error, claim) ? resolve(undefined) : reject(error)),
    );
  });
  if (pinned) return pinned;
  if (attempts > 1) return pin(blank, attempts - 1);
  throw new DbError("busy", "The client lent no connection. Its max_pipeline must be 1 or more");
}
