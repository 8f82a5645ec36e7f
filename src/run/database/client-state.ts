import { Semaphore } from "../connection/semaphore.ts";

/** What all wrappers of one client share. */
export class ClientState {
  /** One permit for each connection that can be reserved. */
  readonly semaphore: Semaphore;
  /** Open transactions. */
  transactions = 0;
  /** Iterators that share the only connection. Reads may run beside them. */
  cursors = 0;
  /** Set once `close` has been called. */
  closing: Promise<void> | undefined;
  /** Ways to end the work that only its owner would ever end: iterators and `begin`. */
  readonly lingering: Set<() => void> = new Set();
  #working = 0;
  #onIdle: (() => void) | undefined;

  constructor(connections: number) {
    this.semaphore = new Semaphore(connections);
  }

  /** Counts work that `close` must wait for. Each call is paired with one of `done`. */
  busy(): void {
    this.#working++;
  }

  done(): void {
    if (--this.#working === 0) this.#onIdle?.();
  }

  /** Counts the work until it settles. */
  track<T>(work: Promise<T>): Promise<T> {
    const done = (): void => this.done();
    this.busy();
    work.then(done, done);
    return work;
  }

  /** Resolves when no work is left. What still lingers after `millis` milliseconds is ended. */
  async idle(millis: number): Promise<void> {
    if (!this.#working) return;
    const timer = setInterval(() => {
      for (const end of this.lingering) end();
    }, millis);
    await new Promise<void>((resolve) => {
      this.#onIdle = resolve;
    });
    clearInterval(timer);
  }
}

const states = new WeakMap<object, ClientState>();

/** The state of a client, made on first use. */
export function stateOf(client: object, connections = Number.POSITIVE_INFINITY): ClientState {
  const state = states.get(client) ?? new ClientState(connections);
  states.set(client, state);
  return state;
}
