import { checkOptions, FLAG } from "../../arguments/check-options.ts";
import { describe } from "../../arguments/describe.ts";
import { DbError } from "../../error/db-error.ts";
import { type Fragment, Sql } from "../../sql/fragment.ts";
import { byDialect, type DialectSyntax, type PatternPart, type Place } from "../dialects.ts";
import { type Condition, conditionOrTest, type Test } from "./condition.ts";
import { type Expression, enclosed } from "./operand.ts";

/**
 * How text is searched.
 * @internal
 */
export interface SearchOptions {
  /** Takes a letter's upper and lower case as the same, in any script; accents still count. */
  readonly ignoreCase?: boolean | undefined;
}

/**
 * A search in text, with the same answer on both engines. Case counts, unless `ignoreCase` is set.
 * Anything but a string to look for is `invalid_input`.
 */
export interface Search {
  /** For a field of a `where`. */
  (text: string, options?: SearchOptions): Test<string>;
  /** As a condition. */
  (subject: Expression<string | null>, text: string, options?: SearchOptions): Condition;
}

/** Each costs SQLite another pass over the text of every row. */
const MOST_LETTERS = 64;

/**
 * A text in lower case, and the letters beyond A to Z that must be replaced in another text to
 * compare it with this one. The engines' own case rules differ there, so they are not used.
 */
export function foldCase(text: string): [folded: string, letters: Map<string, string>] {
  const letters = new Map<string, string>();
  const single = (changed: string, letter: string): string =>
    [...changed].length === 1 ? changed : letter;
  const folded = text.replace(/[A-Z]|[^\0-\x7f]/gu, (letter) => {
    if (letter <= "Z") return letter.toLowerCase();
    const upper = single(letter.toUpperCase(), letter);
    const lower = single(upper.toLowerCase(), letter);
    for (const form of [letter, upper, lower === "σ" ? "ς" : lower]) {
      if (form !== lower && form > "\x7f") letters.set(form, lower);
    }
    return lower;
  });
  if (letters.size <= MOST_LETTERS) return [folded, letters];
  const most = `${MOST_LETTERS} different letters beyond A to Z`;
  throw new DbError("invalid_input", `A search that ignores case takes at most ${most}`);
}

type Match = (syntax: DialectSyntax, subject: Fragment) => Fragment;

function search(name: string, matching: (text: string) => Match): Search {
  return ((...args: unknown[]) => {
    const hasSubject = args[0] instanceof Sql || typeof args[1] === "string";
    return conditionOrTest(name, args, hasSubject, (subject, [text, options = {}]) => {
      if (typeof text !== "string") {
        throw new DbError("invalid_input", `${name} takes a string, not ${describe(text)}`);
      }
      checkOptions(options as object, { ignoreCase: FLAG });
      const [wanted, letters] = (options as SearchOptions).ignoreCase ? foldCase(text) : [text];
      const match = matching(wanted);
      const whole = enclosed(subject);
      return byDialect((syntax) => match(syntax, letters ? syntax.fold(whole, letters) : whole));
    });
  }) as Search;
}

function searchAt(name: string, place: Place): Search {
  return search(name, (text) => (syntax, subject) => syntax.has(subject, text, place));
}

function matchPattern(pattern: string): Match {
  const parts = (pattern.match(/[%_]|\\.?|[^%_\\]+/gsu) ?? []).map((part): PatternPart => {
    if (part === "%" || part === "_") return part;
    if (part !== "\\") return { text: part.replace(/^\\/, "") };
    throw new DbError("invalid_input", "A pattern can't end in a lone backslash: double it");
  });
  return (syntax, subject) => syntax.matches(subject, parts);
}

/** Has this text in it. `%` and `_` are ordinary characters. */
export const contains: Search = /* @__PURE__ */ searchAt("contains", "anywhere");
/** Starts with this text. `%` and `_` are ordinary characters. */
export const startsWith: Search = /* @__PURE__ */ searchAt("startsWith", "start");
/** Ends with this text. `%` and `_` are ordinary characters. */
export const endsWith: Search = /* @__PURE__ */ searchAt("endsWith", "end");
/** Matches a pattern: `%` is any run of characters, `_` is one, and a backslash escapes. */
export const like: Search = /* @__PURE__ */ search("like", matchPattern);
