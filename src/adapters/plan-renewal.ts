import { isStalePlan } from "../error/postgres-errors.ts";

/**
 * For a client that prepares statements by their text. Each of its connections has its own copy
 * of a plan that a change of schema has outdated; a new comment makes them all prepare anew.
 */
export class PlanRenewal {
  #generation = 0;

  /** The text to send for a statement. */
  text(text: string): string {
    return this.#generation ? `/* ${this.#generation} */ ${text}` : text;
  }

  /** Is shown each failure. */
  note(error: unknown): void {
    if (isStalePlan(Object(error))) this.#generation++;
  }
}
