import type { Result } from "../../shape/result.ts";
import type { Statement } from "../../sql/compile/compile.ts";
import { Deferred, Sql } from "../../sql/fragment.ts";
import type { DatabaseConfig } from "../database/config.ts";
import type { Session } from "../database/session.ts";

/** A query, with the statements that make the engine check it. */
export interface Guarded {
  /** The query as it would be sent with no check. */
  readonly statement: Statement;
  /** What is sent in its place, all or nothing. */
  readonly statements: readonly Statement[];
  /** What `statement` would have given, from what the first of `statements` gave. */
  result(first: Result): Result;
  /** Sends it by itself, outside any batch. */
  send(session: Session, signal: AbortSignal | undefined): Promise<Result>;
}

/** The inside of `expectRows`. It is abstract, to stay out of a bundle that doesn't use it. */
export abstract class Guard extends Deferred {
  /** `index` is the place of its first statement among those that are sent together. */
  abstract compile(config: DatabaseConfig, fragment: Sql, index: number): Guarded;
}

/** The statements for a fragment that `expectRows` made, and nothing for any other. */
export function guarded(config: DatabaseConfig, fragment: Sql, index: number): Guarded | undefined {
  const first = Sql.values(fragment)[0];
  return first instanceof Guard ? first.compile(config, fragment, index) : undefined;
}
