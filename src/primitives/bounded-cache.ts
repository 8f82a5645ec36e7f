/** Keys longer than this are not kept, so that the cache is bounded in bytes too. */
const LONGEST_KEY = 20_000;

/** A map of at most `capacity` entries, from which the oldest drops out. */
export class BoundedCache<Value> {
  readonly #entries = new Map<string, Value>();
  readonly #capacity: number;
  readonly #drop: ((value: Value) => void) | undefined;

  /** `drop` is told of each value that leaves. */
  constructor(capacity: number, drop?: (value: Value) => void) {
    this.#capacity = capacity;
    this.#drop = drop;
  }

  get(key: string): Value | undefined {
    return this.#entries.get(key);
  }

  /** Returns `value`, kept or not. */
  keep(key: string, value: Value): Value {
    if (key.length > LONGEST_KEY) return value;
    if (this.#entries.size >= this.#capacity) {
      const [oldest, dropped] = this.#entries.entries().next().value as [string, Value];
      this.#entries.delete(oldest);
      this.#drop?.(dropped);
    }
    this.#entries.set(key, value);
    return value;
  }

  clear(): void {
    for (const value of this.#entries.values()) this.#drop?.(value);
    this.#entries.clear();
  }
}
