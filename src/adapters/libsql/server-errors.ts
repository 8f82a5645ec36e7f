import { DbError, type DbErrorKind } from "../../error/db-error.ts";
import type { DriverFault } from "../../error/diagnosis.ts";
import { networkFailure, statusFailure } from "../connection-errors.ts";

const ENDED =
  "The server ended the transaction, which was idle or open too long, and rolled it back";

/** The server's own refusals, after which nothing was written. */
const REFUSALS: readonly (readonly [RegExp, DbErrorKind, string])[] = [
  [/^(STREAM_EXPIRED|TRANSACTION_TIMEOUT|TRANSACTION_CLOSED|BATON_)/, "connection", ENDED],
  [/^AUTH_/, "connection", "The server refused the token: check authToken"],
  [/^TRANSACTION_BUSY/, "busy", "The server can take no further transaction now"],
  [/^BLOCKED/, "limit", "The server has blocked this kind of statement: check the plan's quota"],
];

/** What to throw for a failure of a client that talks to a server. */
export function remoteFailure(thrown: unknown): unknown {
  const { name, code, message, cause }: DriverFault = Object(thrown);
  if (!/^Libsql/.test(String(name))) return networkFailure(thrown);
  const refusal = REFUSALS.find(([pattern]) => pattern.test(String(code)));
  if (refusal)
    return new DbError(refusal[1], `${refusal[2]} (${message})`, { driverError: thrown });
  // Hosted Turso gives an idle transaction's end the code of a lock, which would be waited for.
  if (/transaction was rolled back because/.test(String(message))) {
    return new DbError("connection", `${ENDED} (${message})`, { driverError: thrown });
  }
  // The server words a statement that it won't run, such as `vacuum`, as one that it can't parse.
  if (/unsupported statement|not allowed statement/.test(String(message))) {
    const advice = "it has no temporary tables, no vacuum and few pragmas";
    return new DbError("unsupported", `The server refuses this statement: ${advice}`, {
      driverError: thrown,
    });
  }
  const { status, name: causeName } = Object(cause);
  if (status)
    return statusFailure(status, thrown, /status \d+: (.{1,200})/.exec(String(message))?.[1]);
  // An error that the server did not word is the network's, or a proxy's.
  const isAnswer = causeName === "ResponseError" && !/^(UNKNOWN|INTERNAL|PROXY)/.test(String(code));
  return isAnswer || code === "CLIENT_CLOSED" ? thrown : networkFailure(thrown);
}
