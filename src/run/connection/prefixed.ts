import type { Result } from "../../shape/result.ts";
import type { Statement } from "../../sql/compile/compile.ts";
import type { Eventually } from "../driver.ts";

/** What a driver's error says of the batch that it ended. */
export interface BatchFault {
  /** Which statement failed. */
  readonly statementIndex?: number;
  readonly index?: number;
  /** The results of the statements before that one, if `keepsResults` asked for them. */
  readonly results?: readonly Result[];
}

/** The error, told which statement of a batch it is about. What it is told never prints. */
export function failedAfter(
  results: readonly unknown[] | undefined,
  error: unknown,
  statementIndex: number | undefined = results?.length,
): unknown {
  return Object.defineProperties(Object(error), {
    statementIndex: { value: statementIndex, configurable: true, writable: true },
    results: { value: results, configurable: true, writable: true },
  });
}

/**
 * Sends statements behind some of rowkit's own, which then count for neither a result nor an
 * error's index. That is negative if one of them failed.
 */
export async function prefixed(
  prefix: readonly Statement[],
  statements: readonly Statement[],
  send: (all: readonly Statement[]) => Eventually<Result[]>,
): Promise<Result[]> {
  try {
    return (await send([...prefix, ...statements])).slice(prefix.length);
  } catch (error) {
    const { statementIndex, index, results }: BatchFault = Object(error);
    const failed = statementIndex ?? index;
    if (failed === undefined) throw error;
    throw failedAfter(results?.slice(prefix.length), error, failed - prefix.length);
  }
}
