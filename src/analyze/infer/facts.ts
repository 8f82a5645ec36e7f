/**
 * Something that may be true of a row: that a value in it is not NULL, or that a table on the
 * outer side of a join has a row in it. A proof is a path from what is known to the fact wanted.
 */
export class Fact {
  readonly #consequences: Fact[] = [];

  /** Records that the others are true whenever this is. */
  implies(...others: readonly Fact[]): void {
    this.#consequences.push(...others);
  }

  /** The facts, with all that follows from them. */
  static close(facts: Iterable<Fact>, known: Known = NOTHING_KNOWN): Known {
    const all = new Set(known);
    const pending = [...facts];
    for (let fact = pending.pop(); fact; fact = pending.pop()) {
      if (all.has(fact)) continue;
      all.add(fact);
      pending.push(...fact.#consequences);
    }
    return all;
  }
}

/** Facts that are true, with all that follows from them. */
export type Known = ReadonlySet<Fact>;

export const NOTHING_KNOWN: Known = new Set();

/** What is true whichever of the alternatives is. */
export function common(alternatives: readonly (readonly Fact[])[]): Fact[] {
  const [first = NOTHING_KNOWN, ...rest] = alternatives.map((facts) => Fact.close(facts));
  return [...first].filter((fact) => rest.every((known) => known.has(fact)));
}
