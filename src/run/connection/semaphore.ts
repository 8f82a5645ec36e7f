import { type WaitOptions, waitFor } from "./wait.ts";

/** A fair queue for a number of places. */
export class Semaphore {
  #free: number;
  #waiting: Set<() => void> | undefined;

  constructor(places: number) {
    this.#free = places;
  }

  /** Whether a place is free, and so nobody waits. */
  get isOpen(): boolean {
    return this.#free > 0;
  }

  /** Takes a place: at once, returning nothing, or when its turn comes. */
  enter(waitOptions: () => WaitOptions): Promise<void> | undefined {
    if (this.#free > 0) {
      this.#free--;
      return undefined;
    }
    this.#waiting ??= new Set();
    const waiting = this.#waiting;
    let admit: () => void;
    const turn = new Promise<void>((resolve) => {
      admit = resolve;
      waiting.add(admit);
    });
    // A waiter that gives up just as its turn comes passes the place on.
    return waitFor(turn, {
      ...waitOptions(),
      abandon: () => waiting.delete(admit) || this.leave(),
    });
  }

  /** Gives a place back, to whoever has waited longest. */
  leave(): void {
    const next = this.#waiting?.values().next().value;
    if (next && this.#waiting?.delete(next)) next();
    else this.#free++;
  }
}
