import { misuse } from "../../error/db-error.ts";

// `where ${"id = 1"}` and `order by ${"name"}` are valid SQL that binds a constant. The first
// matches every row or none, and the second sorts nothing, so no engine reports the mistake.

const OPENS = /^(where|having|on|and|or)$/;
const ENDS_CLAUSE =
  /^(|[);]|where|group|having|order|limit|offset|union|intersect|except|returning|on|for)$/;
const ENDS_ITEM = /^(,|and|or|asc|desc|nulls|collate|left|inner|join)$/;

/** A parameter's position, and whether it is in an order or a grouping. */
export type CodePlace = readonly [index: number, isKey: boolean];

/** Finds the parameters that are a whole condition, or a whole step of an order or a grouping. */
export class CodePlaces {
  readonly found: CodePlace[] = [];
  #count = 0;
  #depth = 0;
  /** The depths of the `by` lists, and of the `between`s that still lack their `and`. */
  readonly #lists = new Set<number>();
  readonly #ranges = new Set<number>();
  #previous = "";
  #opens = false;
  #candidate: number | undefined;

  /** Is shown each token in lower case, and then "" for the end. */
  see(word: string, isParam?: boolean): void {
    const endsClause = ENDS_CLAUSE.test(word);
    if (this.#candidate !== undefined && (endsClause || ENDS_ITEM.test(word))) {
      this.found.push([this.#candidate, this.#lists.has(this.#depth)]);
    }
    this.#candidate = isParam && this.#opens ? this.#count : undefined;
    if (isParam) this.#count++;
    if (endsClause) this.#lists.delete(this.#depth);
    if (word === "(" || word === "[") this.#depth++;
    if (word === ")" || word === "]") this.#depth--;
    if (word === "between") this.#ranges.add(this.#depth);
    if (word === "by" && /^(order|group)$/.test(this.#previous)) this.#lists.add(this.#depth);
    this.#opens =
      word === "by" || word === ","
        ? this.#lists.has(this.#depth)
        : OPENS.test(word) && !(word === "and" && this.#ranges.delete(this.#depth));
    this.#previous = word;
  }
}

/** Throws `misuse` for a string in one of those places, and for what would be a column's number. */
export function checkCodePlaces(places: readonly CodePlace[], values: readonly unknown[]): void {
  for (const [index, isKey] of places) {
    const value = values[index];
    if (typeof value !== "string" && !(isKey && /^[1-9]\d*$/.test(String(value)))) continue;
    throw misuse(
      "A bound value is a constant, so it can't be a condition or an order: use sql`…` or sql.id",
    );
  }
}
