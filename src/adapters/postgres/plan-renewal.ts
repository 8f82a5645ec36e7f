import { DbError } from "../../error/db-error.ts";
import { isStalePlan, sqlState } from "../../error/postgres-errors.ts";
import { BoundedCache } from "../../primitives/bounded-cache.ts";
import type { Statement } from "../../sql/compile/compile.ts";

/** Whether a statement is worth a name, and safe to send again after it has failed by itself. */
export const recurs = ({ once, traits }: Statement): boolean =>
  !once && (traits.effect === "read" || traits.effect === "write");

/** Whether the server lacks a name that the client gave, or has it for another statement. */
export function isNameAstray(error: unknown): boolean {
  const code = sqlState(Object(error));
  if (code === "08P01") return /^bind message /.test(Object(error).message);
  return code === "26000" || code === "42P05";
}

/** Whether a statement may change which schemas the names in later ones mean. */
export const setsSearchPath = ({ text, args, traits }: Statement): boolean =>
  traits.verb === "set"
    ? /search_path|schema|role/i.test(text)
    : /set_config/i.test(text) && /search_path|role/.test(`${text} ${args[0]}`);

/** A `*` that may stand for a table's columns, which `count(*)` does not. */
const ALL_COLUMNS = /\*(?!\))|\btable\b/i;

/** What to throw once a client's named statements are seen to land on other connections. */
export function poolerFailure(driverError: unknown): DbError {
  const problem = "Named statements don't reach the connection that prepared them";
  const advice = "behind a pooler in transaction mode, pass prepare: false";
  return new DbError("misuse", `${problem}: ${advice}`, { driverError });
}

/** A pooler makes up 32 random bits for a process id, and a real one is no larger than this. */
const LARGEST_PID = 4_194_304;

/** What a parameter causes that keeps the type which its column used to have. */
const OLD_TYPE = /^(42804|42883|42846)$/;

/**
 * For a client that prepares statements by their text. Each of its connections has its own copy
 * of a plan that a change of schema has outdated; a new comment makes them all prepare anew.
 */
export class PlanRenewal {
  #generation = 0;
  #hasSearchPaths = false;
  /** Whether no pooler stands before the server. Unknown until the first answer. */
  #isDirect: boolean | undefined;
  /** For each text, the generation in which it last worked. */
  readonly #worked = new BoundedCache<{ generation: number }>(1000);

  /** The text to send for a statement. */
  text(text: string): string {
    return this.#generation ? `/* ${this.#generation} */ ${text}` : text;
  }

  /** Is shown the process id that the login gave to a connection which has answered. */
  answeredBy(pid = 0): void {
    if (this.#isDirect !== false) this.#isDirect = pid > 0 && pid <= LARGEST_PID;
  }

  /** Whether to name a statement. Behind a pooler that loses the name, the client may hang. */
  names(statement: Statement): boolean {
    return this.#isDirect === true && recurs(statement);
  }

  /**
   * Whether to name a statement in a transaction, where an outdated plan costs all the work. A new
   * column outdates a plan with `*`, and another search path any plan.
   */
  namesInTransaction(statement: Statement): boolean {
    this.#hasSearchPaths ||= setsSearchPath(statement);
    return !this.#hasSearchPaths && this.names(statement) && !ALL_COLUMNS.test(statement.text);
  }

  /** Is shown each failure in a transaction. Returns what to throw. */
  failedInTransaction(error: unknown, statement: Statement | undefined): unknown {
    this.failed(error, statement);
    return isNameAstray(error) ? poolerFailure(error) : error;
  }

  /** Is shown each statement that has worked. */
  succeeded(statement: Statement): void {
    const { text, args, traits, once } = statement;
    this.#hasSearchPaths ||= setsSearchPath(statement);
    // A parameter that keeps its old type can be cast to the new one with no error.
    if (/^(alter|discard|deallocate)$/.test(traits.verb)) this.#generation++;
    if (once || !args.length) return;
    const known = this.#worked.get(text) ?? this.#worked.keep(text, { generation: 0 });
    known.generation = this.#generation;
  }

  /** Is shown each failure. Returns whether an outdated plan may be its cause. */
  failed(error: unknown, statement: Statement | undefined): boolean {
    const known = statement && this.#worked.get(statement.text);
    const isRetyped = !!known && OLD_TYPE.test(sqlState(Object(error)) ?? "");
    const isStale = isStalePlan(Object(error));
    if (isStale || (isRetyped && known.generation === this.#generation)) this.#generation++;
    return isStale || isRetyped;
  }
}
