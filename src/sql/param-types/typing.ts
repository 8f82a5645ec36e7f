import { BoundedCache } from "../../primitives/bounded-cache.ts";
import type { Param } from "../../shape/column.ts";
import type { Lexicon } from "../parse/tokenizer.ts";
import { TypedValue } from "../typed-value.ts";
import { chooseType, isOpen } from "./choices.ts";
import { isParam, type NestedToken, nestedTokens } from "./outline.ts";
import { findRepeats } from "./repeats.ts";
import { type ParamRole, RoleFinder } from "./roles.ts";
import type { TypeChoice, TypedText, Typing } from "./typed-text.ts";

// Postgres types a literal by its value, and a parameter by what it meets, so `tags ->> $1` looks
// for a key where `tags ->> 1` takes an element. Casts make a parameter act as the literal would.

interface Placeholder {
  readonly index: number;
  /** The stretch of text that it replaces. */
  readonly start: number;
  readonly end: number;
  /** The type's name in `interval $1`, which Postgres allows only before a literal. */
  readonly prefix: string | undefined;
  readonly role: ParamRole;
  /** The indexes of the earlier parameters that it may have to be one with. */
  readonly repeats: readonly number[];
}

interface ParamLayout {
  readonly placeholders: readonly Placeholder[];
  readonly typings: BoundedCache<Typing>;
  /** Whether some parameters may have to be one. */
  readonly hasRepeats: boolean;
  /** The typing of the last call, if no parameter can be shared. */
  last?: Typing;
}

const TYPE_PREFIX = /^(interval|date|time|timetz|timestamp|timestamptz|jsonb?|uuid|numeric|text)$/;
/** After `interval '5'`, a unit changes how the text is read, which a cast can't do. */
const UNIT = /^(year|month|day|hour|minute|second)$/;

const analyses = /* @__PURE__ */ new BoundedCache<ParamLayout>(1000);

function analyze(text: string, lexicon: Lexicon): ParamLayout {
  const tokens = nestedTokens(text, lexicon);
  const roles = new RoleFinder(tokens);
  const repeats = findRepeats(tokens);
  const indexAt = (at: number): number => Number(tokens[at]?.word.slice(1)) - 1;
  const placeholders = tokens.flatMap(({ word, start, end }, at): Placeholder | [] => {
    if (!isParam(word)) return [];
    const before = tokens[at - 1] as NestedToken;
    const hasPrefix = TYPE_PREFIX.test(before?.word) && !UNIT.test(tokens[at + 1]?.word ?? "");
    return {
      index: indexAt(at),
      start: hasPrefix ? before.start : start,
      end,
      prefix: hasPrefix ? before.word : undefined,
      role: hasPrefix ? "assigned" : roles.of(at),
      repeats: repeats.get(at)?.map(indexAt) ?? [],
    };
  });
  const hasRepeats = placeholders.some(({ index, repeats }, i) => repeats.length || index !== i);
  return { placeholders, typings: new BoundedCache(100), hasRepeats };
}

/** The arguments without their repeats, and each original one's number among those. */
function share(placeholders: readonly Placeholder[], args: Param[]): [Param[], number[]] {
  const kept: Param[] = [];
  const numbers: number[] = [];
  for (const { index, repeats } of placeholders) {
    const first = repeats.find((earlier) => args[earlier] === args[index]);
    numbers[index] ??=
      first === undefined ? kept.push(args[index] as Param) : (numbers[first] as number);
  }
  return [kept, numbers];
}

function writer(text: string, placeholders: readonly Placeholder[], numbers: readonly number[]) {
  return (types: readonly string[]): string => {
    let written = "";
    let from = 0;
    for (const [i, { index, start, end, prefix }] of placeholders.entries()) {
      const type = prefix ?? types[i];
      written += `${text.slice(from, start)}$${numbers[index]}${type ? `::${type}` : ""}`;
      from = end;
    }
    return written + text.slice(from);
  };
}

function analysisOf(text: string, lexicon: Lexicon): ParamLayout {
  return analyses.get(text) ?? analyses.keep(text, analyze(text, lexicon));
}

/** Whether these values call for the same types as an earlier call's did. */
function fits(
  { choices }: Typing,
  placeholders: readonly Placeholder[],
  given: readonly Param[],
  values: readonly unknown[],
): boolean {
  if (given.length !== placeholders.length) return false;
  for (let i = 0; i < placeholders.length; i++) {
    const earlier = choices[i] as TypeChoice;
    const { role } = placeholders[i] as Placeholder;
    const { preferred, literal, lenient } = chooseType(role, given[i] as Param, values[i]);
    if (preferred !== earlier.preferred || literal !== earlier.literal) return false;
    if (lenient !== earlier.lenient) return false;
  }
  return true;
}

const typedText = (typing: Typing, args: Param[]): TypedText => ({
  text: typing.text,
  args,
  typing: typing.choices.some(isOpen) ? typing : undefined,
});

/** Casts a statement's parameters. `values` has what the user gave for each, where that is known. */
export function typeParams(
  text: string,
  given: Param[],
  values: readonly unknown[],
  lexicon: Lexicon,
): TypedText {
  if (!values.length && !/group|distinct/i.test(text)) return { text, args: given };
  const layout = analysisOf(text, lexicon);
  const { placeholders, typings, last } = layout;
  if (last && fits(last, placeholders, given, values)) return typedText(last, given);
  const [args, numbers] = share(placeholders, given);
  let key = args.length < given.length ? numbers.join() : "";
  const choices = placeholders.map(({ index, role }) => {
    // A test for NULL that shares its parameter takes the type of the other use.
    const isShared = role === "null test" && numbers.indexOf(numbers[index] as number) < index;
    const choice = chooseType(
      isShared ? "assigned" : role,
      given[index] as Param,
      isShared ? null : values[index],
    );
    const { preferred, literal, lenient } = choice;
    key += `;${preferred},${literal},${lenient}`;
    return choice;
  });
  let typing = typings.get(key);
  if (!typing) {
    const write = writer(text, placeholders, numbers);
    const preferred = write(choices.map((choice) => choice.preferred));
    typing = typings.keep(key, { text: preferred, choices, write, hasWorked: false });
  }
  if (!layout.hasRepeats) layout.last = typing;
  return typedText(typing, args);
}

/** The same with only the casts that `sql.value` asks for, as `render` gives it. */
export function declareParams(
  text: string,
  given: Param[],
  values: readonly unknown[],
  lexicon: Lexicon,
): TypedText {
  const { placeholders } = analysisOf(text, lexicon);
  const [args, numbers] = share(placeholders, given);
  const types = placeholders.map(({ index }) => {
    const value = values[index];
    return (value instanceof TypedValue && value.isCast && value.column.codec.cast) || "";
  });
  return { text: writer(text, placeholders, numbers)(types), args };
}
