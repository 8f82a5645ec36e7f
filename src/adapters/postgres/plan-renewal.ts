import { DbError } from "../../error/db-error.ts";
import { isStalePlan, sqlState } from "../../error/postgres-errors.ts";
import { BoundedCache } from "../../primitives/bounded-cache.ts";
import type { Statement } from "../../sql/compile/compile.ts";

/** Whether a statement is worth a name, and safe to send again after it has failed by itself. */
export const recurs = ({ once, traits }: Statement): boolean =>
  !once && (traits.effect === "read" || traits.effect === "write");

/** Whether the server lacks a name that the client gave, or has one that it did not. */
export const isNameAstray = (error: unknown): boolean =>
  /^(26000|42P05)$/.test(sqlState(Object(error)) ?? "");

/** What to throw once a client's named statements are seen to land on other connections. */
export function poolerFailure(driverError: unknown): DbError {
  const problem = "Named statements don't reach the connection that prepared them";
  const advice = "behind a pooler in transaction mode, pass prepare: false";
  return new DbError("misuse", `${problem}: ${advice}`, { driverError });
}

/** What a parameter causes that keeps the type which its column used to have. */
const OLD_TYPE = /^(42804|42883|42846)$/;

/**
 * For a client that prepares statements by their text. Each of its connections has its own copy
 * of a plan that a change of schema has outdated; a new comment makes them all prepare anew.
 */
export class PlanRenewal {
  #generation = 0;
  /** For each text, the generation in which it last worked. */
  readonly #worked = new BoundedCache<{ generation: number }>(1000);

  /** The text to send for a statement. */
  text(text: string): string {
    return this.#generation ? `/* ${this.#generation} */ ${text}` : text;
  }

  /** Is shown each statement that has worked. */
  succeeded({ text, args, traits, once }: Statement): void {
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
