import { loosely } from "../shape/decode/decode-plan.ts";
import type { Problem } from "./analysis.ts";
import type { Refusal } from "./checker.ts";
import type { Rules } from "./infer/rules.ts";
import type { Miss } from "./infer/scope.ts";

const KEYWORDS = `select insert update delete from where group having order limit offset values
  returning join inner left right using union distinct between into conflict`.split(/\s+/);

/** How many letters must be added, dropped, changed or swapped to make one word of the other. */
function distance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  const at = (i: number, j: number): number => rows[i]?.[j] ?? Infinity;
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    rows.push(row);
    for (let j = 1; j <= b.length; j++) {
      const changed = at(i - 1, j - 1) + Number(a[i - 1] !== b[j - 1]);
      const isSwap = a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      const swapped = isSwap ? at(i - 2, j - 2) + 1 : Infinity;
      row.push(Math.min(changed, swapped, at(i - 1, j) + 1, at(i, j - 1) + 1));
    }
  }
  return at(a.length, b.length);
}

/** The candidate that is nearest to a name, if it is near enough to have been meant. */
export function nearest(name: string, candidates: Iterable<string>): string | undefined {
  let best: string | undefined;
  let least = Math.min(Math.max(Math.floor(name.length / 3), 1), 3) + 1;
  for (const candidate of candidates) {
    if (candidate === name || Math.abs(candidate.length - name.length) > 6) continue;
    const found = distance(loosely(name), loosely(candidate));
    if (found < least) [best, least] = [candidate, found];
  }
  return best;
}

const escaped = (name: string): string => name.replace(/\W/g, "\\$&");
const wordIn = (text: string, word: string): number =>
  text.search(new RegExp(`(?<![\\w$])${escaped(word)}(?![\\w$])`, "i"));

/** The keyword that a word at or just before a syntax error was probably meant to be. */
function misspeltKeyword(text: string, offset: number): string | undefined {
  const before = text.slice(Math.max(offset - 80, 0), offset).match(/\w+/g) ?? [];
  const words = [/^\w*/.exec(text.slice(offset))?.[0] ?? "", ...before.slice(-2).reverse()];
  return words
    .map((word) => word.toLowerCase())
    .filter((word) => word.length > 2 && !KEYWORDS.includes(word))
    .map((word) => nearest(word, KEYWORDS))
    .find(Boolean);
}

/** Gives a syntax error its suggestion. */
export function explainSyntax({ problem }: Refusal, text: string): Problem {
  const { message, offset = 0 } = problem;
  const suggestion = /syntax error/.test(message) ? misspeltKeyword(text, offset) : undefined;
  return { message, offset, suggestion };
}

/** Gives an engine's refusal its place and its suggestion, from the names that were not found. */
export function explainRefusal(
  { problem }: Refusal,
  text: string,
  { misses, rules }: { misses: readonly Miss[]; rules: Rules },
): Problem {
  const { message, offset } = problem;
  const mentioned = misses.filter(({ name }) => wordIn(message, name) >= 0);
  const miss = mentioned.find((each) => each.offset === offset) ?? mentioned[0];
  const [, called] = /(?:no such function: |^function (?:\w+\.)?)(\w+)/.exec(message) ?? [];
  if (called && ![...rules.names("function")].includes(called)) {
    const suggestion = nearest(called, rules.names("function"));
    return { message, offset: offset ?? Math.max(wordIn(text, called), 0), suggestion };
  }
  if (miss && !called) {
    const suggestion = nearest(miss.name, miss.candidates);
    return { message, offset: offset ?? miss.offset, suggestion };
  }
  // SQLite tells no place, but its messages name what they are about.
  const [, last, asCall] = /: (?:aggregate )?(\S+?)(?:\(\))?$|(\w+)\(\)/.exec(message) ?? [];
  const subject = last ?? asCall;
  return { message, offset: offset ?? Math.max(subject ? wordIn(text, subject) : 0, 0) };
}
