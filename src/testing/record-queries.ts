import { misuse } from "../error/db-error.ts";
import { type Queryable, sessionOf } from "../run/database/session.ts";
import type { Hook, HookEnd, HookStart } from "../run/hooks/hooks.ts";
import type { Value } from "../sql/compile/encode.ts";

/** A query, batch or script that was run. It lacks the fields of its end if it has not ended. */
export interface RecordedQuery extends Partial<HookEnd>, Pick<HookStart, "operation" | "text"> {
  /** Its bound values. */
  readonly values: readonly Value[];
}

/** What {@linkcode recordQueries} saw. */
export interface Recording<T> {
  /** What the function returned. */
  readonly result: T;
  /** In the order in which they started. A batch is one, and `begin` and `commit` are none. */
  readonly queries: readonly RecordedQuery[];
  /** Each text that ran more than once, the most frequent first: the mark of an N+1. */
  readonly repeated: readonly { readonly text: string; readonly count: number }[];
}

/**
 * Runs `fn`, and resolves to all that ran meanwhile on `db` and its transactions, whoever started
 * it. If `fn` throws, the same error is rethrown.
 */
export async function recordQueries<T>(
  db: Queryable,
  fn: () => T | PromiseLike<T>,
): Promise<Recording<T>> {
  const hooks = sessionOf(db).config.hooks as Hook[];
  if (typeof fn !== "function") throw misuse("recordQueries takes a database and a function");
  const queries: RecordedQuery[] = [];
  const hook: Hook = (start) => {
    if (start.operation === "transaction") return;
    const query = { operation: start.operation, text: start.text, values: start.values() };
    queries.push(query);
    return (end) => void Object.assign(query, end);
  };
  hooks.push(hook);
  try {
    const result = await fn();
    const counts = new Map<string, number>();
    for (const { text } of queries) counts.set(text, (counts.get(text) ?? 0) + 1);
    const repeated = Array.from(counts, ([text, count]) => ({ text, count }))
      .filter(({ count }) => count > 1)
      .sort((a, b) => b.count - a.count);
    return { result, queries, repeated };
  } finally {
    hooks.splice(hooks.indexOf(hook), 1);
  }
}
