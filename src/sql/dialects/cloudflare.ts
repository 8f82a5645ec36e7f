import { DbError } from "../../error/db-error.ts";
import type { Diagnose } from "../../error/diagnosis.ts";
import { diagnoseSqlite } from "../../error/sqlite-errors.ts";
import type { Dialect } from "./dialect.ts";
import { sqliteSyntax } from "./sqlite.ts";

/** The platform's limits on one statement, the same for D1 and Durable Objects. */
export const CLOUDFLARE_LIMITS = { parameters: 100, valueBytes: 2e6, statementBytes: 1e5 } as const;

function natural(value: unknown): unknown {
  // Past 2^63 it can only have been a REAL.
  const size = typeof value === "number" ? Math.abs(value) : 0;
  if (size < 2 ** 53 || size > 2 ** 63) return value;
  const advice = "select cast(column as text) into t.bigint, or read a float as t.real";
  throw new DbError("decode", `The driver may have rounded it: ${advice}`);
}

const diagnose: Diagnose = (fault) => {
  // D1 quotes a reply that it can't parse, and so its rows.
  const message = String(fault.message).replace(/, got: .*/s, "");
  const kind =
    !/constraint|SQLITE_/.test(message) &&
    (/overloaded/.test(message)
      ? "busy"
      : /reset|transient|internal error|disconnected|parse body/i.test(message)
        ? "lost"
        : /xceeded|Too many/.test(message) && "limit");
  return kind ? { kind, message } : diagnoseSqlite(fault);
};

/** SQLite under workerd, where every number is a double on its way in and out. */
export const cloudflare: Dialect = /* @__PURE__ */ (() => ({
  ...sqliteSyntax,
  // workerd forbids generated code while it handles a request.
  values: { natural },
  roundsIntegers: true,
  diagnose,
  // The text depends on the values here, so it can't be shared with plain SQLite.
  templates: new WeakMap(),
  bindValue(param, bind) {
    const isBig = typeof param === "bigint";
    if (!isBig && !Number.isSafeInteger(param)) return bind(param);
    // The `+` takes away the affinity that a cast would bring.
    return `(+cast(${bind(isBig ? String(param) : param)} as integer))`;
  },
}))();
