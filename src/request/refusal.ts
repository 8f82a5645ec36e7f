import { DbError } from "../error/db-error.ts";

/** One thing that is wrong with a request. */
export interface FieldProblem {
  /** The field or parameter, with the place inside it if there is one. */
  readonly field: string;
  readonly message: string;
}

function withProblems(message: string, problems: readonly FieldProblem[]): DbError {
  // A check's own words may repeat a value, so they are kept out of what is printed.
  return Object.defineProperty(new DbError("invalid_input", message), "problems", {
    value: problems,
  });
}

/** What a refusal found wrong; nothing for any other error. */
export function problemsOf(error: unknown): readonly FieldProblem[] | undefined {
  return error instanceof DbError ? error.problems : undefined;
}

/**
 * A request that can't be understood. `at` names the parameter; `wanted` says what would do, unless
 * the application's own check has given its `reasons`.
 */
export function refusal(
  at: string,
  wanted: string,
  reasons: readonly FieldProblem[] = [],
): DbError {
  return withProblems(
    `${at}: ${wanted}`,
    reasons.length ? reasons : [{ field: at, message: wanted }],
  );
}

/** Past this many, no more are looked for. */
const MOST_PROBLEMS = 100;

/** Gathers the refusals of several checks, to throw them as one. */
export class Refusals {
  readonly #messages: string[] = [];
  #problems: readonly FieldProblem[] = [];

  /** Runs a check, and keeps its refusal. Any other error is thrown. */
  check(run: () => void): void {
    if (this.#problems.length >= MOST_PROBLEMS) return;
    try {
      run();
    } catch (error) {
      if (!problemsOf(error)) throw error;
      this.add(error as DbError);
    }
  }

  /** Keeps a refusal, unless it has the same one. */
  add(error: DbError): void {
    if (this.#problems.length >= MOST_PROBLEMS || this.#messages.includes(error.message)) return;
    this.#messages.push(error.message);
    this.#problems = [...this.#problems, ...(problemsOf(error) ?? [])].slice(0, MOST_PROBLEMS);
  }

  /** Throws `invalid_input` if any check refused. */
  throwIfAny(): void {
    if (this.#messages.length) throw withProblems(this.#messages.join("; "), this.#problems);
  }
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
