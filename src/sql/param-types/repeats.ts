import { isParam, type NestedToken } from "./outline.ts";

// Postgres takes `f($1)` and `f($2)` for different expressions whatever their values, so one that
// is both selected and grouped must have the same parameter in both places. Elsewhere each use
// keeps its own: a shared one gets the type of its first use, which may be wrong for the next.

const DECORATES =
  /^(asc|desc|nulls|first|last|rollup|cube|grouping|sets|by|on|distinct|group|order)$/;

/** A word as it is compared: without quotes, and with one spelling for all placeholders. */
const plain = (word: string): string => (isParam(word) ? "$" : word.replace(/^"(.*)"$/s, "$1"));

/** The positions of the tokens from `from` up to `to`, less the qualifiers of names. */
function unqualified(tokens: readonly NestedToken[], from: number, to: number): number[] {
  const kept: number[] = [];
  for (let at = from; at < to; at++) {
    if (tokens[at]?.word !== "." && tokens[at + 1]?.word !== ".") kept.push(at);
  }
  return kept;
}

/** The whole expression around a parameter, if that is an item of a list that `isWanted`. */
function itemAround(
  tokens: readonly NestedToken[],
  param: number,
  isWanted: (token: NestedToken) => boolean,
): number[] | undefined {
  let at = param;
  while (at >= 0 && !isWanted(tokens[at] as NestedToken)) at = (tokens[at] as NestedToken).parent;
  if (at < 0) return undefined;
  const { parent, clause } = tokens[at] as NestedToken;
  const isInItem = (token: NestedToken | undefined): boolean => {
    if (!token || token.parent < parent) return false;
    if (token.parent > parent) return true;
    return token.clause === clause && token.word !== "," && token.word !== ";";
  };
  let [from, to] = [at, at];
  while (isInItem(tokens[from - 1])) from--;
  while (isInItem(tokens[to])) to++;
  while (DECORATES.test(tokens[from]?.word ?? "")) from++;
  while (DECORATES.test(tokens[to - 1]?.word ?? "")) to--;
  // In parentheses is either one expression or a grouping set, whose items count by themselves.
  if (tokens[from]?.word === "(" && tokens[from]?.close === to - 1) {
    return itemAround(tokens, param, (token) => token.parent === from);
  }
  return unqualified(tokens, from, to);
}

/**
 * For the position of a parameter among the tokens, those of the earlier ones that it must be one
 * with if their values are equal.
 */
export function findRepeats(tokens: readonly NestedToken[]): Map<number, number[]> {
  const repeats = new Map<number, number[]>();
  const word = (at: number | undefined): string => tokens[at as number]?.word ?? "";
  const add = (later: number, earlier: readonly number[]): void => {
    if (earlier.length) repeats.set(later, (repeats.get(later) ?? []).concat(earlier));
  };
  const searched = new Set<string>();
  const isMatched = tokens.some(({ word }) => word === "group" || word === "distinct");
  const isKey = ({ clause, parent }: NestedToken): boolean =>
    /^(group|order) by$/.test(clause) ||
    `${word(parent - 2)} ${word(parent - 1)}` === "distinct on";
  const all = isMatched ? unqualified(tokens, 0, tokens.length) : [];
  const params = [...all.keys()].filter((i) => isParam(word(all[i])));
  for (let at = 0; at < tokens.length; at++) {
    if (!isParam(word(at))) continue;
    const isOptional = [-1, 1, 2].map((by) => word(at + by)).join(" ") === "or is null";
    if (isOptional && isParam(word(at - 2))) add(at, [at - 2]);
    const item = isMatched && itemAround(tokens, at, isKey);
    if (!item || item.length < 2) continue;
    const offset = item.indexOf(at);
    const words = item.map((own) => plain(word(own)));
    const search = `${offset} ${words.join(" ")}`;
    if (searched.has(search)) continue;
    searched.add(search);
    const uses = params
      .filter((i) => words.every((own, k) => own === plain(word(all[i - offset + k]))))
      .map((i) => all[i] as number);
    for (const [i, use] of uses.entries()) add(use, uses.slice(0, i));
  }
  return repeats;
}
