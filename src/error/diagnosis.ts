import { DbError, type DbErrorDetails, type DbErrorKind, reword } from "./db-error.ts";

/** The fields that drivers' errors have, each under some driver. */
export interface DriverFault {
  readonly message?: string;
  readonly cause?: unknown;
  readonly [field: string]: unknown;
}

/** An engine's error, understood. `lost` is a connection that broke after the request may have left. */
export interface Diagnosis extends DbErrorDetails {
  readonly kind: DbErrorKind | "lost";
  readonly message: string;
  /** Whether a parameter that was taken for the wrong type could be the cause. */
  readonly isMistyped?: boolean;
}

/** Understands one engine's errors, and returns nothing for any other. */
export type Diagnose = (fault: DriverFault) => Diagnosis | undefined;

/** What was being sent when a driver threw. */
export interface Attempt {
  readonly text?: string | undefined;
  readonly args?: readonly unknown[] | undefined;
  /** Whether the request would have made writes permanent. */
  readonly commits?: boolean | undefined;
}

const NEVER_SENT =
  /ECONNREFUSED|connection.?refused|failed to connect|ENOTFOUND|EAI_AGAIN|dns error|CONNECT_TIMEOUT|CONNECTION_ENDED|CLIENT_CLOSED|STREAM_EXPIRED|status 40[13]|self.signed|peer certificate|_VERIFY_LEAF|_ISSUER_CERT|CERT_(HAS|NOT|ALT)/i;
const LOST =
  /ECONN|EPIPE|ETIMEDOUT|UNREACH|HRANA_|SERVER_ERROR|connection.?(closed|destroyed|terminated|reset|error|lost)|fetch failed|sending request|socket/i;

function diagnoseNetwork(fault: DriverFault): Diagnosis {
  const message = String(fault.message ?? fault) || String(fault.code);
  let clues = "";
  for (let each = fault, depth = 0; each && depth < 4; each = each.cause as DriverFault, depth++) {
    clues += ` ${each.code} ${each.message}`;
  }
  if (NEVER_SENT.test(clues)) return { kind: "connection", message };
  return { kind: LOST.test(clues) ? "lost" : "other", message };
}

/** Takes out of a message any URL's credentials, and any bound text that it repeats. */
function redact(message: string, { text = "", args = [] }: Attempt): string {
  let safe = message.replace(/(:\/\/)\S*@|(token=|password=)[^\s&]*/gi, "$1$2…");
  for (const arg of args) {
    if (typeof arg !== "string" || !arg || arg.length > safe.length) continue;
    // Engines fold names to lower case before they report them.
    for (const form of [arg, arg.toLowerCase()]) {
      if (!safe.includes(form) || text.includes(form)) continue;
      const literal = form.replace(/\W/g, "\\$&");
      safe = safe.replace(new RegExp(`(?<!\\w)${literal}(?!\\w)`, "g"), "…");
    }
  }
  return safe;
}

function advice({ message, isMistyped }: Diagnosis, { args }: Attempt): string {
  if (!args?.length) return "";
  if (/near "[?$]\d*"/.test(message)) {
    return ". A bound value can't stand there: use sql.id for a name, sql`…` for SQL, and flag ? sql`…` : sql`` for an optional part";
  }
  return isMistyped
    ? `. If a parameter got the wrong type, cast it, as in \${value}::int, or use sql.value`
    : "";
}

/** Turns whatever a driver threw into a `DbError` that is safe to print. */
export function fromDriverError(thrown: unknown, diagnose: Diagnose, attempt: Attempt): DbError {
  if (thrown instanceof DbError) {
    return thrown.sql || !attempt.text
      ? thrown
      : reword(thrown, thrown.message, { sql: attempt.text });
  }
  const fault: DriverFault = Object(thrown);
  const diagnosis = diagnose(fault) ?? diagnoseNetwork(fault);
  const { kind, message, isMistyped: _, ...details } = diagnosis;
  const isUnknown = kind === "lost" && attempt.commits;
  const ifLost = isUnknown ? "commit_unknown" : "connection";
  const warning = isUnknown
    ? "The connection broke while committing, so it may have been written: "
    : "";
  return new DbError(
    kind === "lost" ? ifLost : kind,
    warning + redact(message, attempt) + advice(diagnosis, attempt),
    { ...details, sql: attempt.text, driverError: thrown },
  );
}
