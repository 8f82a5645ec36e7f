import type { Result } from "../../shape/result.ts";
import type { Statement } from "../../sql/compile/compile.ts";
import type { BatchOptions, Connection, Eventually } from "../driver.ts";
import { failedAfter } from "./prefixed.ts";
import { checkSignal } from "./wait.ts";

/** Runs statements one after another, and stops at the first that fails. */
export async function runOneByOne<Sent, Answer>(
  run: (statement: Sent, signal?: AbortSignal) => Eventually<Answer>,
  statements: readonly Sent[],
  signal?: AbortSignal,
): Promise<Answer[]> {
  const results: Answer[] = [];
  try {
    for (const statement of statements) {
      checkSignal(signal);
      const answer = run(statement, signal);
      results.push(answer instanceof Promise ? await answer : answer);
    }
    return results;
  } catch (error) {
    throw failedAfter(results, error);
  }
}

/** The results of statements that were all sent at once. It waits for the last, even if one fails. */
export async function collectInOrder(answers: readonly Promise<Result>[]): Promise<Result[]> {
  const results: Result[] = [];
  for (const answer of await Promise.allSettled(answers)) {
    if (answer.status === "rejected") throw failedAfter(results, answer.reason);
    results.push(answer.value);
  }
  return results;
}

/** Runs statements on a connection, in one round trip if it can. */
export async function runAll(
  connection: Connection,
  statements: readonly Statement[],
  options: BatchOptions,
): Promise<Result[]> {
  if (connection.batch) return connection.batch(statements, options);
  return runOneByOne((each, signal) => connection.run(each, signal), statements, options.signal);
}
