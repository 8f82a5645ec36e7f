import { isRecord, type OptionRules } from "../../arguments/check-options.ts";
import { describe } from "../../arguments/describe.ts";
import { DbError } from "../../error/db-error.ts";

type Rule = OptionRules[string];

/** The rule for a name. */
export const TEXT: Rule = [(value) => typeof value === "string" && value !== "", "text"];
/** The rule for a list, whose items are checked where they are used. */
export const LIST: Rule = [Array.isArray, "a list"];
/** The rule for an object, whose fields are checked where they are used. */
export const RECORD: Rule = [isRecord, "a plain object"];
/** The rule for an option that is checked where it is used. */
export const CHECKED_LATER: Rule = [() => true, ""];

/** A number of rows or of a page. These come from requests, so a bad one is `invalid_input`. */
export function wholeNumber(value: unknown, name: string, least = 0): number {
  if (Number.isSafeInteger(value) && (value as number) >= least) return value as number;
  const found = Number.isSafeInteger(value) ? "" : `, not ${describe(value)}`;
  throw new DbError("invalid_input", `${name} must be a whole number, ${least} or more${found}`);
}
