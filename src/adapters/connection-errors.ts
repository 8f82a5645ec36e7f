import { DbError } from "../error/db-error.ts";

/**
 * What to throw for a failure that did not come from the engine. Each runtime words these in its
 * own way, and one that went unrecognised would pass for a write that had no effect.
 */
export function networkFailure(cause: unknown): Error {
  // A JSON parser quotes the reply, and so its rows.
  const reason =
    cause instanceof SyntaxError ? "the reply is not whole JSON" : Object(cause).message;
  // `fetch` says only that it failed, and keeps why in its own cause.
  const why = reason === "fetch failed" && Object(Object(cause).cause).message;
  return new Error(`Connection error: ${why || reason || "no reason was given"}`, { cause });
}

/** What to throw for an HTTP status. Only after one of 500 and up may the work have been done. */
export function statusFailure(status: number, driverError: unknown, reason?: string): Error {
  const answer = `the server answered with HTTP status ${status}${reason ? ` (${reason})` : ""}`;
  if (status === 413)
    return new DbError("limit", `The request is too large: ${answer}`, { driverError });
  if (status >= 500) return new Error(`Connection error: ${answer}`, { cause: driverError });
  const advice = status === 401 || status === 403 ? ". Check the token or password" : "";
  return new DbError("connection", `The request was refused: ${answer}${advice}`, { driverError });
}

/** What to throw for a statement that was not sent, because its connection had already broken. */
export function lostBeforeSending(driverError: unknown): DbError {
  return new DbError("connection", "The connection was lost", { driverError });
}
