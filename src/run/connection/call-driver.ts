import { DbError } from "../../error/db-error.ts";
import { type Attempt, type DriverFault, fromDriverError } from "../../error/diagnosis.ts";
import type { Statement } from "../../sql/compile/compile.ts";
import type { Dialect } from "../../sql/dialects/dialect.ts";
import type { DatabaseConfig } from "../database/config.ts";
import type { Eventually } from "../driver.ts";
import { checkSignal, waitFor } from "./wait.ts";

/** What a call sends: one statement, several, or none that the user wrote. */
export type Sent = Statement | readonly Statement[] | undefined;

/** A call of a driver or a connection. The signal aborts when its answer is no longer wanted. */
export type Call<T> = (signal: AbortSignal | undefined) => Eventually<T>;

/** False only for a statement whose text shows that it writes nothing. */
export function mayWrite({ text, traits }: Statement, dialect: Dialect): boolean {
  return traits.effect !== "read" || !!dialect.mayWrite?.(text);
}

function translate(config: DatabaseConfig, caught: unknown, sent: Sent, isFinal: boolean): DbError {
  let thrown = caught;
  for (const statement of [sent ?? []].flat()) thrown = statement.explain?.(thrown) ?? thrown;
  const commits =
    isFinal && (!sent || [sent].flat().some((statement) => mayWrite(statement, config.dialect)));
  if (!Array.isArray(sent)) {
    return fromDriverError(thrown, config.dialect.diagnose, { ...(sent as Attempt), commits });
  }
  const fault: DriverFault = Object(thrown);
  const index = (fault.statementIndex ?? fault.index) as number;
  const args = sent.flatMap((statement) => statement.args);
  const error = fromDriverError(thrown, config.dialect.diagnose, {
    text: sent[index]?.text,
    args,
    commits,
  });
  return sent[index] ? Object.assign(error, { index }) : error;
}

/**
 * The one way in to a driver: it applies the signal and the timeout, and whatever the driver
 * throws comes out as a `DbError`. `commits` says that the call makes permanent whatever it writes.
 */
export function callDriver<T>(
  config: DatabaseConfig,
  call: Call<T>,
  sent: Sent,
  commits: boolean,
  signal: AbortSignal | undefined,
): Eventually<T> {
  checkSignal(signal);
  const millis = config.timeout;
  const cancel =
    (signal || millis) && !config.driver.limits.blocking ? new AbortController() : undefined;
  let answer: Eventually<T>;
  try {
    answer = call(cancel?.signal);
  } catch (thrown) {
    throw translate(config, thrown, sent, commits);
  }
  if (!(answer instanceof Promise)) return answer;
  const translated = answer.catch((thrown) => {
    throw translate(config, thrown, sent, commits);
  });
  if (!cancel) return translated;
  const sql = (sent as Statement | undefined)?.text;
  return waitFor(translated, {
    signal,
    millis,
    expired: () => new DbError("timeout", `No answer within the timeout of ${millis} ms`, { sql }),
    abandon: () => cancel.abort(),
  });
}
