import { misuse } from "../../error/db-error.ts";
import type { TokenKind } from "./tokenizer.ts";

// `where ${"id = 1"}` and `order by ${"name"}` are valid SQL that binds a constant. The first
// matches every row or none, and the second sorts nothing, so no engine reports the mistake.

const OPENS = /^(where|having|on|and|or)$/;
const ENDS_CLAUSE =
  /^(|[);]|where|group|having|order|limit|offset|union|intersect|except|returning|on|for)$/;
const ENDS_ITEM = /^(,|and|or|asc|desc|nulls|collate|left|inner|join)$/;

/** A parameter's position, and whether it is in an order or a grouping. */
export type CodePlace = readonly [index: number, isKey: boolean];

/** Finds the parameters that are a whole condition, or a whole term of an order or a grouping. */
export function findCodePlaces(words: readonly string[], kinds: readonly TokenKind[]): CodePlace[] {
  const found: CodePlace[] = [];
  /** The depths of the `by` lists, and of the `between`s that still lack their `and`. */
  const lists = new Set<number>();
  const ranges = new Set<number>();
  let count = 0;
  let depth = 0;
  let opens = false;
  words.forEach((word, at) => {
    if (kinds[at] === "param") {
      const next = words[at + 1] ?? "";
      const isWhole = opens && (ENDS_CLAUSE.test(next) || ENDS_ITEM.test(next));
      if (isWhole) found.push([count, lists.has(depth)]);
      count++;
    }
    if (ENDS_CLAUSE.test(word)) lists.delete(depth);
    if (word === "(" || word === "[") depth++;
    if (word === ")" || word === "]") depth--;
    if (word === "between") ranges.add(depth);
    if (word === "by" && /^(order|group)$/.test(words[at - 1] ?? "")) lists.add(depth);
    if (word === "by" || word === ",") opens = lists.has(depth);
    else opens = OPENS.test(word) && !(word === "and" && ranges.delete(depth));
  });
  return found;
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
