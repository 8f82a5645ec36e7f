import type { DbError } from "../../error/db-error.ts";
import { utf8Length } from "../../primitives/utf8-length.ts";
import type { Fragment } from "../../sql/fragment.ts";
import { sql } from "../../sql/tag.ts";
import {
  contains,
  endsWith,
  foldCase,
  like,
  startsWith,
} from "../../table/expression/text-search.ts";
import { LIMITS } from "../limits.ts";
import { refusal } from "../refusal.ts";

/** How many letters a search that ignores case replaces. Throws `invalid_input` for too many. */
export function foldedLetters(text: string, at: string): number {
  try {
    return foldCase(text)[1].size;
  } catch (error) {
    throw refusal(at, (error as DbError).message);
  }
}

/**
 * Whether the subject matches a LIKE pattern. One that is too long for D1 is searched for in
 * another way, which needs its wildcards to be at its ends; else it is `invalid_input`.
 */
export function matches(
  subject: Fragment,
  pattern: string,
  { ignoreCase, at }: { readonly ignoreCase: boolean; readonly at: string },
): Fragment {
  const options = { ignoreCase };
  const skeleton = pattern.replace(/\\./gsu, "x");
  if (skeleton.endsWith("\\")) throw refusal(at, "can't end in a lone backslash: double it");
  // SQLite's GLOB puts brackets around each of its own wildcards.
  const asGlob = (ignoreCase ? foldCase(pattern)[0] : pattern).replace(/[*?[]/g, "[$&]");
  if (utf8Length(asGlob) <= LIMITS.patternBytes) return like(subject, pattern, options);

  const [all, before, after] = /^(%?)[^%_]+(%?)$/.exec(skeleton) ?? [];
  if (!all) {
    const rule = "may have a wildcard only at each end: write \\_ and \\% for those characters";
    throw refusal(at, `a pattern of more than ${LIMITS.patternBytes} bytes ${rule}`);
  }
  const text = pattern.slice(before?.length, after ? -1 : undefined).replace(/\\(.)/gsu, "$1");
  if (before) return (after ? contains : endsWith)(subject, text, options);
  if (after) return startsWith(subject, text, options);
  const isAsLong = sql`length(cast(${subject} as text)) = ${[...text].length}`;
  return sql.and(contains(subject, text, options), isAsLong);
}
