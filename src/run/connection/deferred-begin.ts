import type { Result } from "../../shape/result.ts";
import type { Statement } from "../../sql/compile/compile.ts";
import type { BatchOptions, Connection } from "../driver.ts";
import { type BatchFault, prefixed } from "./prefixed.ts";

const NOTHING: Result = { columns: [], rows: [], rowsAffected: 0 };

/** `lock` and `set transaction` must come before any query, and a driver may add one of its own. */
function mayFollowBegin(statements: readonly Statement[]): boolean {
  const effect = statements.find(({ traits }) => traits.effect !== "control")?.traits.effect;
  return effect === "read" || effect === "write";
}

/**
 * A connection that sends BEGIN with the transaction's first statement. Its own `batch` must take
 * one round trip, and must run nothing after a BEGIN that fails.
 */
export function deferringBegin(
  connection: Connection & Required<Pick<Connection, "batch">>,
): Connection {
  let unsent: readonly Statement[] | undefined;
  /** Why the transaction may not have begun. Whatever ran now would commit by itself. */
  let failure: unknown;

  async function open(statements: readonly Statement[], options: BatchOptions): Promise<Result[]> {
    const opening = unsent as readonly Statement[];
    const together = mayFollowBegin(statements) ? statements : [];
    unsent = undefined;
    try {
      const results = await prefixed(opening, together, (all) => connection.batch(all, options));
      if (together.length) return results;
    } catch (error) {
      if (((error as BatchFault).statementIndex ?? -1) < 0) failure = error;
      throw error;
    }
    return connection.batch(statements, options);
  }

  return {
    release: (broken) => connection.release(broken),
    deferBegin(statements) {
      unsent = statements;
    },
    run(statement, signal) {
      const ends = statement.text === "commit" || statement.text === "rollback";
      if (failure && statement.text !== "rollback") throw failure;
      if (!unsent) return connection.run(statement, signal);
      if (!ends) return open([statement], { signal }).then(([result]) => result as Result);
      unsent = undefined;
      return NOTHING;
    },
    batch(statements, options) {
      if (failure) throw failure;
      return unsent ? open(statements, options) : connection.batch(statements, options);
    },
  };
}
