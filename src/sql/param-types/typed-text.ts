import type { Param } from "../../shape/column.ts";

/**
 * The types that a parameter can be cast to. An empty one leaves the type to Postgres.
 * @internal
 */
export interface TypeChoice {
  /** What is sent first. */
  readonly preferred: string;
  /** What the value would have if it were written into the SQL. */
  readonly literal: string;
  /** What lets the value serve where a literal can't, as a number does for a text argument. */
  readonly lenient: string;
}

/**
 * The ways to type one statement's parameters, for when the server refuses the first.
 * @internal
 */
export interface Typing {
  /** The statement with the preferred types. */
  readonly text: string;
  /** One for each placeholder. */
  readonly choices: readonly TypeChoice[];
  /** The statement with other types, one for each placeholder. */
  write(types: readonly string[]): string;
  /** Whether a server has taken the preferred types, and none has refused them since. */
  hasWorked: boolean;
}

/** A statement's text and parameters, as they are sent. */
export interface TypedText {
  readonly text: string;
  readonly args: Param[];
  /** Absent if there is no other way to type them. */
  readonly typing?: Typing | undefined;
}
