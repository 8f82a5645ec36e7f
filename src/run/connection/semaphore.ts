import { type WaitOptions, waitFor } from "./wait.ts";

/** A number of permits, given out in the order in which they are asked for. */
export class Semaphore {
  #free: number;
  #waiting: Set<() => void> | undefined;

  constructor(permits: number) {
    this.#free = permits;
  }

  /** Whether a permit is free, and so nobody waits. */
  get isOpen(): boolean {
    return this.#free > 0;
  }

  /** Takes a permit: at once, returning nothing, or when one is released. */
  acquire(waitOptions: () => WaitOptions): Promise<void> | undefined {
    if (this.#free > 0) {
      this.#free--;
      return undefined;
    }
    this.#waiting ??= new Set();
    const waiting = this.#waiting;
    let admit: () => void;
    const permit = new Promise<void>((resolve) => {
      admit = resolve;
      waiting.add(admit);
    });
    // A waiter that gives up just as it is given a permit passes that on.
    return waitFor(permit, {
      ...waitOptions(),
      abandon: () => waiting.delete(admit) || this.release(),
    });
  }

  /** Gives a permit back, to whoever has waited longest. */
  release(): void {
    const next = this.#waiting?.values().next().value;
    if (next && this.#waiting?.delete(next)) next();
    else this.#free++;
  }
}
