import type { Diagnosis, DriverFault } from "./diagnosis.ts";

/** By SQLSTATE, and failing that by its class. */
const KINDS: Readonly<Record<string, Diagnosis["kind"]>> = {
  "08": "lost",
  "08001": "connection",
  "08004": "connection",
  "0A": "unsupported",
  "22": "invalid_input",
  "23": "check",
  "23001": "foreign_key",
  "23502": "not_null",
  "23503": "foreign_key",
  "23505": "unique",
  "23P01": "unique",
  "25": "misuse",
  "25006": "read_only",
  "25P03": "connection",
  "25P04": "connection",
  "28": "connection",
  "3D": "connection",
  "3F": "syntax",
  "40001": "conflict",
  "40P01": "conflict",
  "42": "syntax",
  "42501": "forbidden",
  "53": "limit",
  "53300": "connection",
  "54": "limit",
  "55P03": "busy",
  "57": "lost",
  "57014": "timeout",
  "57P03": "connection",
  P0001: "check",
};

/** Failures that a parameter of the wrong type causes. */
const MISTYPED = new Set(["22003", "22P02", "42P08", "42P18", "42725", "42804", "42883"]);

/** Whether a prepared statement has been outdated by a change of schema, or lost by a pooler. */
export function isStalePlan(fault: DriverFault): boolean {
  return (
    sqlState(fault) === "26000" ||
    (sqlState(fault) === "0A000" && fault.routine === "RevalidateCachedQuery")
  );
}

/** Whether the server refused a statement, before it ran, as it would for a mistyped parameter. */
export function isRefusedType(fault: DriverFault): boolean {
  const code = sqlState(fault) ?? "";
  // The context of a data error names the parameter only if the error arose in binding it.
  if (code.startsWith("22")) return /^[^\n]*\$\d+( = .*)?$/s.test(String(fault.where));
  return /^42(P08|P18|725|804|846|883)$/.test(code);
}

/** The SQLSTATE of an error from any Postgres driver. */
export function sqlState(fault: DriverFault): string | undefined {
  // Bun.SQL keeps the SQLSTATE in `errno`.
  return [fault.code, fault.errno].find(
    (code): code is string => typeof code === "string" && /^[\dFHPX][\dA-Z]{4}$/.test(code),
  );
}

/** What PgBouncer says, all as 08P01, when it has passed nothing on to a server. */
const POOLER_REFUSAL =
  /authentication failed|login|^no such (database|user)|^no more connections|^client connections exceeded|^query_wait_timeout|^SSL required/i;

function kindOf(fault: DriverFault, code: string): Diagnosis["kind"] {
  if (isStalePlan(fault)) return "conflict";
  if (code === "08P01" && POOLER_REFUSAL.test(String(fault.message))) return "connection";
  const kind = KINDS[code] ?? KINDS[code.slice(0, 2)];
  // The server ends the session after these, and may have committed first.
  return kind ?? (fault.severity === "FATAL" || fault.severity === "PANIC" ? "lost" : "other");
}

/** Understands an error from any Postgres driver. */
export function diagnosePostgres(fault: DriverFault): Diagnosis | undefined {
  const code = sqlState(fault);
  if (!code) return undefined;
  const field = (name: string): string | undefined =>
    (fault[`${name}_name`] ?? fault[name]) as string | undefined;
  let message = String(fault.message);
  // Data errors repeat the offending value, in quotes or after a colon.
  if (code.startsWith("22")) message = message.replace(/".*"/s, "…").replace(/: .*/s, "");
  const details = String(fault.detail);
  return {
    kind: kindOf(fault, code),
    message,
    isMistyped: MISTYPED.has(code),
    code,
    table: field("table"),
    column:
      // Bun gives every error the `column` of its source position.
      (typeof field("column") === "string" ? field("column") : undefined) ??
      (code === "23505" ? /^Key \("?(\w+)"?\)=/.exec(details)?.[1] : undefined),
    constraint: field("constraint"),
  };
}
