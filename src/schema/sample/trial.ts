import type { ColumnType, DialectName } from "../../shape/column.ts";
import type { LiveColumn } from "../introspect/live-table.ts";
import { OUTCOMES, type Outcome, roundTrip } from "./round-trip.ts";

/** One column type, tried on a column's values. */
export class Trial {
  readonly type: ColumnType;
  /** The worst that has become of a value. */
  outcome: Outcome = "exact";
  readonly #column: LiveColumn;
  readonly #dialect: DialectName;

  constructor(type: ColumnType, column: LiveColumn, dialect: DialectName) {
    this.type = type;
    this.#column = column;
    this.#dialect = dialect;
  }

  /** Tries a stored value that is not NULL. */
  add(value: unknown): void {
    if (this.outcome === "unreadable") return;
    const outcome = roundTrip(this.type, value, this.#column, this.#dialect);
    if (OUTCOMES.indexOf(outcome) > OUTCOMES.indexOf(this.outcome)) this.outcome = outcome;
  }

  /** The worst that would become of these values, apart from those added. */
  outcomeOf(values: readonly unknown[]): Outcome {
    const apart = new Trial(this.type, this.#column, this.#dialect);
    for (const value of values) apart.add(value);
    return apart.outcome;
  }
}

const CONSEQUENCES: Readonly<Record<Exclude<Outcome, "exact">, string>> = {
  refused: "reads but can't write: saving such a row, or looking for its value, is an error",
  changed:
    "writes back differently: such a row is not found by its value, and saving it changes it",
  unsupported: "can't be tried on, since this runtime has no Temporal",
  unreadable: "can't read",
};

/** What to say of a column whose stored values, and whose default, have these outcomes. */
export function describeOutcomes(type: string, stored: Outcome, byDefault: Outcome): string[] {
  const problems = [];
  if (stored !== "exact") problems.push(`holds values that ${type} ${CONSEQUENCES[stored]}`);
  if (byDefault !== "exact" && byDefault !== stored)
    problems.push(`has a default whose value ${type} ${CONSEQUENCES[byDefault]}`);
  return problems;
}

/** What to say of a key's column that holds NULL. */
export const NULL_IN_KEY =
  "holds NULL, which SQLite allows in this key, and such a row can't be read";

/** What to say of a column whose type has no `=`. */
export const withoutEquality = ({ type }: LiveColumn): string =>
  `is ${type}, which Postgres can't compare with a value: a where on it is an error`;
