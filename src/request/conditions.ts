import type { ColumnType } from "../shape/column.ts";
import { text } from "../shape/text-columns.ts";
import type { Fragment, Sql } from "../sql/fragment.ts";
import { among, compare } from "../table/comparisons.ts";
import { typeOf } from "../table/operand.ts";
import { LIMITS } from "./limits.ts";
import { isScalar } from "./listed.ts";
import { matches } from "./patterns.ts";
import { refusal } from "./refusal.ts";
import { fromText, type ValueReader } from "./values.ts";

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

/** Makes the conditions of one request, in any grammar, and counts them against the limit. */
export class Conditions<Given> {
  readonly #read: ValueReader<Given>;
  #count = 0;

  constructor(read: ValueReader<Given>) {
    this.#read = read;
  }

  /** Counts one condition. Throws `invalid_input` for one too many. */
  count(at: string): void {
    if (++this.#count <= LIMITS.conditions) return;
    const advice = "for many values of one field, use a list";
    throw refusal(at, `a request may have at most ${LIMITS.conditions} conditions: ${advice}`);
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
    return compare(subject, operator, this.value(subject, given, at));
  }

  among(subject: Sql, list: readonly Given[], at: string): Fragment {
    this.count(at);
    comparedType(subject, at);
    if (list.length > LIMITS.listValues) {
      throw refusal(at, `a list may have at most ${LIMITS.listValues} values`);
    }
    return among(
      subject,
      Array.from(list, (given) => this.value(subject, given, at)),
    );
  }

  like(subject: Sql, pattern: string, ignoreCase: boolean, at: string): Fragment {
    this.count(at);
    if (typeOf(subject)?.codec.kind !== "text") throw refusal(at, "like and ilike are for text");
    return matches(subject, fromText(text as ColumnType, pattern, at) as string, {
      ignoreCase,
      at,
    });
  }
}
