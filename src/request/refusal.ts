import { DbError } from "../error/db-error.ts";

/** A request that can't be understood. `at` names the parameter; `wanted` says what would do. */
export function refusal(at: string, wanted: string): DbError {
  return new DbError("invalid_input", `${at}: ${wanted}`);
}

/** A name that the client wrote, made short and safe to put in a message or a log. */
export function shown(name: string): string {
  const short = name.length > 60 ? `${name.slice(0, 60)}…` : name;
  return /^[\w.]+$/.test(short) ? short : JSON.stringify(short);
}

/** The names that would be accepted, for the end of a message. */
export function choices(names: Iterable<string>): string {
  const list = [...names].join(", ");
  return list ? `use one of ${list}` : "no field is allowed here";
}
