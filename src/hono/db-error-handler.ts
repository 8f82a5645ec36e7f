import { type DbError, type DbErrorKind, isDbError } from "../error/db-error.ts";
import { problemsOf } from "../request/refusal.ts";
import type { Context } from "./hono-types.ts";

const UNAVAILABLE = [
  503,
  "Service Unavailable",
  "The database can't answer now: try again",
] as const;

/** The status, its title, and a detail that gives nothing of the schema away. */
const PROBLEMS: { [Kind in DbErrorKind]?: readonly [number, string, string?] } = {
  not_found: [404, "Not Found"],
  invalid_input: [400, "Bad Request", "A value is not of the type or range that is needed"],
  forbidden: [403, "Forbidden", "This is not allowed"],
  unique: [409, "Conflict", "A value that must be unique is taken"],
  foreign_key: [
    409,
    "Conflict",
    "It refers to something that does not exist, or is still referred to",
  ],
  not_null: [422, "Unprocessable Content", "A required value is missing"],
  check: [422, "Unprocessable Content", "A value is not allowed"],
  busy: UNAVAILABLE,
  conflict: UNAVAILABLE,
  timeout: UNAVAILABLE,
  connection: UNAVAILABLE,
};

/** Postgres's code for a value past one of its sizes, such as that of an index's entry. */
const TOO_LARGE = "54000";

function problemOf(error: DbError | undefined): readonly [number, string, string?] {
  if (error?.code === TOO_LARGE) return [400, "Bad Request", "A value is too long"];
  return (error && PROBLEMS[error.kind]) ?? [500, "Internal Server Error"];
}

/** What `app.onError` takes. */
export type DbErrorHandler = (error: Error, c: Context) => Response;

/**
 * A handler for `app.onError` that answers a `DbError` with its status, as
 * `application/problem+json` with no SQL in it. Hono's `HTTPException` passes unchanged. Anything
 * else is a 500. Whatever is 500 or above goes to `console.error`, as under Hono's own handler.
 */
export function dbErrorHandler(): DbErrorHandler {
  return (error, c) => {
    if ("getResponse" in error && typeof error.getResponse === "function") {
      const response: Response = error.getResponse();
      return c.newResponse(response.body, response);
    }
    const known = isDbError(error) ? error : undefined;
    const [status, title, general] = problemOf(known);
    if (status >= 500) console.error(error);
    // rowkit's own words on input are written for whoever sent it; an engine's are not.
    const isOurs = known?.kind === "invalid_input" && !known.sql && !known.driverError;
    const problem = { title, status, detail: isOurs ? known.message : general, kind: known?.kind };
    const problems = problemsOf(error);
    return c.newResponse(JSON.stringify({ ...problem, problems }), status as 500, {
      "content-type": "application/problem+json",
    });
  };
}
