import type { DbErrorKind } from "./db-error.ts";
import type { Diagnosis, DriverFault } from "./diagnosis.ts";

// D1, Durable Objects and libSQL servers pass on little but SQLite's message, so it decides.
const KINDS: readonly (readonly [RegExp, DbErrorKind])[] = [
  [/UNIQUE constraint failed/, "unique"],
  [/FOREIGN KEY constraint failed/, "foreign_key"],
  [/NOT NULL constraint failed/, "not_null"],
  [
    /cannot store|datatype mismatch|integer overflow|malformed JSON|JSON path|^fts5/,
    "invalid_input",
  ],
  [/CHECK constraint failed|SQLITE_CONSTRAINT/, "check"],
  [/is locked|SQLITE_BUSY/, "busy"],
  [/readonly database/, "read_only"],
  [/too (many|big|large|long|complex)|disk is full|SQLITE_TOOBIG/, "limit"],
  [/unable to open|not a database/, "connection"],
  [/not authorized|SQLITE_AUTH|not available on virtual/, "unsupported"],
  [
    /syntax error|no such |no column named|unrecognized token|incomplete input|ambiguous|already exists|duplicate column|values (for|were)|wrong number of|misuse[ d]|does not match|SQL_PARSE/,
    "syntax",
  ],
];

const SQLITE_CONSTRAINT = 19;

/** Understands an error from any SQLite driver. */
export function diagnoseSqlite(fault: DriverFault): Diagnosis | undefined {
  // The reason for a lost connection, such as "no such host", is not SQLite's.
  if (/^Connection error/.test(String(fault.message))) return undefined;
  const message = String(fault.message).replace(/^(?:[A-Z1]+_[A-Z_]+: |SQL.{3,6} error: )+/, "");
  // A trigger's `raise` has its author's message, and under node:sqlite only a number says so.
  const raised = (Number(fault.errcode) & 0xff) === SQLITE_CONSTRAINT ? "SQLITE_CONSTRAINT" : "";
  const clues = `${message} ${fault.message} ${fault.code} ${raised}`;
  const kind = KINDS.find(([pattern]) => pattern.test(clues))?.[1];
  if (!kind) return /SQLITE_/.test(clues) ? { kind: "other", message } : undefined;
  const [, subject = ""] = /constraint failed: (.*?)(?:: SQLITE_.*)?$/s.exec(message) ?? [];
  const [, table, column, more] = (kind !== "check" && /^([^.]+)\.([^,]+)(,)?/.exec(subject)) || [];
  return {
    kind,
    message: kind === "invalid_input" ? message.replace(/["'].*/s, "…") : message,
    table,
    column: more ? undefined : column,
    constraint: /^(?:index ')?(\w+)'?$/.exec(subject)?.[1],
  };
}
