import type { ColumnType } from "../../shape/column.ts";
import { text } from "../../shape/columns/text.ts";
import { parseMillis } from "../../shape/formats/time-text.ts";
import type { Fragment, Sql } from "../../sql/fragment.ts";
import { sql } from "../../sql/tag.ts";
import { among, between, compare } from "../../table/expression/comparisons.ts";
import { typeOf } from "../../table/expression/operand.ts";
import { LIMITS } from "../limits.ts";
import { refusal } from "../refusal.ts";
import { fromText, type ValueReader } from "../values.ts";
import { isScalar } from "./listed.ts";
import { foldedLetters, matches } from "./patterns.ts";

/** Throws `invalid_input` if groups of conditions nest deeper than the limit. */
export function checkNesting(depth: number, at: string): void {
  if (depth > LIMITS.nesting) throw refusal(at, `must nest at most ${LIMITS.nesting} deep`);
}

/** The type of a subject that is to be compared. Throws `invalid_input` if it can't be. */
export function comparedType(subject: Sql, at: string): ColumnType {
  const type = typeOf(subject) as ColumnType;
  if (isScalar(type)) return type;
  throw refusal(at, "holds JSON or an array, which as a whole can only be tested for null");
}

/** Whether the client's time lies between two milliseconds, and so between two of the subject's. */
function isBetweenMillis(subject: Sql, given: unknown): given is string {
  const codec = typeOf(subject)?.codec;
  const isDate = codec?.family === "time" && codec.kind !== "instant";
  return isDate && typeof given === "string" && /\.\d{3}0*[1-9]/.test(given);
}

/** Makes the conditions of one request, in any grammar, and counts them against the limit. */
export class Conditions<Given> {
  readonly #read: ValueReader<Given>;
  #count = 0;
  #letters = 0;

  constructor(read: ValueReader<Given>) {
    this.#read = read;
  }

  /** Counts one condition. Throws `invalid_input` for one too many. */
  count(at: string): void {
    if (++this.#count <= LIMITS.conditions) return;
    const advice = "for many values of one field, use a list";
    throw refusal(at, `a request may have at most ${LIMITS.conditions} conditions: ${advice}`);
  }

  /** Counts what a search that ignores case must replace. Throws `invalid_input` for too much. */
  countLetters(text: string, at: string): void {
    this.#letters += foldedLetters(text, at);
    if (this.#letters <= LIMITS.foldedLetters) return;
    const most = `${LIMITS.foldedLetters} different letters beyond A to Z, counted for each`;
    throw refusal(at, `a request's searches that ignore case may have at most ${most}`);
  }

  /** A value to compare the subject with. */
  value(subject: Sql, given: Given, at: string): unknown {
    const type = comparedType(subject, at);
    if (given === null) throw refusal(at, 'nothing compares with null: use "is null"');
    return this.#read(type, given, at);
  }

  /** `operator` is SQL, and never the client's own text. */
  compare(subject: Sql, operator: string, given: Given, at: string): Fragment {
    this.count(at);
    return this.comparison(subject, operator, given, at);
  }

  /** As `compare`, for a condition that is counted already. */
  comparison(subject: Sql, operator: string, given: Given, at: string): Fragment {
    const value = this.value(subject, given, at);
    if (!isBetweenMillis(subject, given)) return compare(subject, operator, value);
    // No value equals it, and NULL must stay NULL.
    if (operator === "=") return compare(subject, "<>", subject);
    if (operator === "<>" || operator === "!=") return compare(subject, "=", subject);
    const next = new Date(parseMillis(given.trim()) + 1).toISOString();
    const bound = fromText(comparedType(subject, at), next, at);
    return compare(subject, operator[0] === "<" ? "<" : ">=", bound);
  }

  /** Both ends are included. The condition is counted already. */
  between(subject: Sql, low: Given, high: Given, at: string): Fragment {
    if (isBetweenMillis(subject, low) || isBetweenMillis(subject, high)) {
      return sql.and(
        this.comparison(subject, ">=", low, at),
        this.comparison(subject, "<=", high, at),
      );
    }
    const value = (given: Given): never => this.value(subject, given, at) as never;
    return between(subject, value(low), value(high));
  }

  among(subject: Sql, list: readonly Given[], at: string): Fragment {
    this.count(at);
    comparedType(subject, at);
    if (list.length > LIMITS.listValues) {
      throw refusal(at, `a list may have at most ${LIMITS.listValues} values`);
    }
    const values = Array.from(list, (given) => this.value(subject, given, at));
    return among(
      subject,
      values.filter((_, i) => !isBetweenMillis(subject, list[i])),
    );
  }

  like(subject: Sql, pattern: string, ignoreCase: boolean, at: string): Fragment {
    this.count(at);
    if (typeOf(subject)?.codec.kind !== "text") throw refusal(at, "like and ilike are for text");
    if (ignoreCase) this.countLetters(pattern, at);
    return matches(subject, fromText(text as ColumnType, pattern, at) as string, {
      ignoreCase,
      at,
    });
  }
}
