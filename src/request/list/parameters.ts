import { describe } from "../../arguments/describe.ts";
import { misuse } from "../../error/db-error.ts";
import { checkLength, LIMITS } from "../limits.ts";
import { refusal } from "../refusal.ts";

/** Each name's values, in the order they came. */
export function byName<Value>(entries: Iterable<readonly [string, Value]>): Map<string, Value[]> {
  const values = new Map<string, Value[]>();
  for (const [name, value] of entries) {
    if (!values.get(name)?.push(value)) values.set(name, [value]);
  }
  return values;
}

/** The one value of a parameter. Throws `invalid_input` if it came twice. */
export function only<Value>(values: readonly Value[], at: string): Value {
  if (values.length > 1) throw refusal(at, "must be given only once");
  return values[0] as Value;
}

/** The parameters of a query string. Throws `invalid_input` if it is too long. */
export function readQuery(source: URL | URLSearchParams | string): [string, string][] {
  const given = source instanceof URL ? source.search : source;
  if (typeof given !== "string" && !(given instanceof URLSearchParams)) {
    throw misuse(`parseList takes URLSearchParams or a request's URL, not ${describe(given)}`);
  }
  const query = typeof given === "string" ? given.replace(/^(https?:|\/)[^?]*/, "") : String(given);
  checkLength([query], "query", LIMITS.queryBytes);
  return [...new URLSearchParams(query)];
}
