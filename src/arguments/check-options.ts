import { misuse } from "../error/db-error.ts";
import { describe } from "./describe.ts";

/** For each option: a test of its value, and what the test wants. */
export type OptionRules = Readonly<Record<string, [(value: never) => boolean, string]>>;

/** Whether this is an object such as a literal or `JSON.parse` makes, and of no class. */
export function isRecord(value: unknown): value is Record<string, unknown> {
  if (typeof value !== "object" || !value) return false;
  const prototype = Object.getPrototypeOf(value);
  return prototype === Object.prototype || !prototype || !Object.getPrototypeOf(prototype);
}

/** Throws `misuse` for an option that has no rule, or breaks its rule. */
export function checkOptions(options: object, rules: OptionRules): void {
  // A promise or a fragment has no keys, and would pass for no options at all.
  if (!isRecord(options)) {
    const found = describe(options).replace("an object", "a fragment, a shape or the like");
    throw misuse(`The options must be a plain object, not ${found}`);
  }
  for (const name in options) {
    const value = options[name as keyof object];
    const rule = Object.hasOwn(rules, name) && rules[name];
    if (!rule)
      throw misuse(`Unknown option "${name}". Valid options: ${Object.keys(rules).join(", ")}`);
    if (value !== undefined && !rule[0](value as never)) throw misuse(`${name} must be ${rule[1]}`);
  }
}

/** The rule for a boolean option. */
export const FLAG: OptionRules[string] = [(value) => typeof value === "boolean", "true or false"];

/** The rule for an option that counts something. */
export const COUNT: OptionRules[string] = [
  (value) => Number.isSafeInteger(value) && value > 0,
  "a whole number, 1 or more",
];
