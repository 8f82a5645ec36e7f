import { isInstant } from "../shape/formats/time-text.ts";
import { type Lexicon, tokenize } from "./parse/tokenizer.ts";
import type { Traits } from "./parse/traits.ts";

// Postgres types a parameter by what it meets. One that meets nothing, or only other parameters,
// silently becomes text: `select $1` gives "5", and `$1 < $2` puts 10 before 9. Those get the
// type of their JavaScript value instead.

/** A parameter with no context: its number from 0, and where its placeholder ends. */
export type LoneParam = readonly [index: number, end: number];

const ENDS_ITEM = /^(|[,);]|as|from|where|union|intersect|except|order|limit|group)$/;
const OPENS_CONDITION = /^([,(]|select|where|and|or|not|on|when|having)$/;
const ENDS_CONDITION = /^(and|or|then)$/;
const CHOOSES = /^(coalesce|greatest|least|nullif)$/;

interface Level {
  /** The word before the parenthesis, at first; then the latest clause's keyword. */
  clause: string;
  /** The parameters that are a whole item here, for as long as every item is one. */
  items: number[] | undefined;
}

function search(text: string, { verb }: Traits, lexicon: Lexicon): LoneParam[] {
  const words: string[] = [];
  const ends: number[] = [];
  tokenize(text, lexicon, (kind, token, start) => {
    if (kind === "comment") return;
    words.push(kind === "string" ? "'" : token.toLowerCase());
    ends.push(start + token.length);
  });
  const word = (at: number): string => words[at] ?? "";
  const isParam = (at: number): boolean => /^\$\d/.test(word(at));
  const lone = new Set<number>();
  const levels: Level[] = [{ clause: "", items: undefined }];
  const keep = (level: Level | undefined): void => {
    for (const at of level?.items ?? []) lone.add(at);
  };

  words.forEach((current, at) => {
    const level = levels.at(-1) as Level;
    const [before, after] = [word(at - 1), word(at + 1)];
    if (/^(then|else)$/.test(current)) {
      if (isParam(at + 1) && /^(when|else|end)$/.test(word(at + 2))) level.items?.push(at + 1);
      else if (after !== "null") level.items = undefined;
    } else if (level.clause !== "case" && current !== "," && current !== ")") {
      if (isParam(at) || current === "null") level.items?.push(at);
      else level.items = undefined;
    }
    if (current === "(" || current === "case") {
      const isRow = before === "values" || (before === "," && level.clause === "values");
      const clause = current === "case" ? current : isRow ? "row" : before;
      levels.push({ clause, items: current === "case" || CHOOSES.test(before) ? [] : undefined });
    } else if (levels.length > 1 && current === (level.clause === "case" ? "end" : ")")) {
      keep(levels.pop());
    } else if (/^(select|returning|from|where|values|set|by)$/.test(current)) {
      level.clause = current;
    }
    if (!isParam(at)) return;
    // What an insert's own `select` or `values` lists is typed by the target columns.
    const feedsInsert = (depth: number): boolean => verb === "insert" && levels.length === depth;
    const isListed =
      level.clause === "returning" ||
      (level.clause === "select" && !feedsInsert(1)) ||
      (level.clause === "row" && verb !== "merge" && !feedsInsert(2));
    if (isListed && /^([,(]|select|distinct|returning)$/.test(before) && ENDS_ITEM.test(after)) {
      lone.add(at);
    }
    let other = at + 1;
    while (other < at + 3 && /^[<>=!]$/.test(word(other))) other++;
    const last = word(other + 1);
    const isCompared = other > at + 1 && isParam(other) && OPENS_CONDITION.test(before);
    if (isCompared && (ENDS_ITEM.test(last) || ENDS_CONDITION.test(last))) lone.add(at).add(other);
  });
  return [...lone]
    .filter(isParam)
    .sort((a, b) => a - b)
    .map((at) => [Number(word(at).slice(1)) - 1, ends[at] as number]);
}

const found = new WeakMap<Traits, readonly LoneParam[]>();

/** The parameters of a statement that nothing around them gives a type. */
export function findLoneParams(
  text: string,
  traits: Traits,
  lexicon: Lexicon,
): readonly LoneParam[] {
  const lone = found.get(traits) ?? search(text, traits, lexicon);
  found.set(traits, lone);
  return lone;
}

function typeOf(value: unknown): string | undefined {
  if (typeof value === "bigint" || Number.isSafeInteger(value)) return "int8";
  if (typeof value === "number") return "float8";
  if (typeof value === "boolean") return "boolean";
  if (value instanceof Uint8Array) return "bytea";
  return value instanceof Date || isInstant(value) ? "timestamptz" : undefined;
}

/** The text with each lone parameter cast to the type of its value. Strings stay as they are. */
export function typeLoneParams(
  text: string,
  lone: readonly LoneParam[],
  values: readonly unknown[],
): string {
  let typed = "";
  let from = 0;
  for (const [index, end] of lone) {
    const type = typeOf(values[index]);
    if (!type) continue;
    typed += `${text.slice(from, end)}::${type}`;
    from = end;
  }
  return from ? typed + text.slice(from) : text;
}
