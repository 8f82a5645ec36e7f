import { checkOptions, FLAG, type OptionRules } from "../arguments/check-options.ts";
import { describe } from "../arguments/describe.ts";
import { misuse } from "../error/db-error.ts";
import { DB_OPTIONS } from "../run/database/options.ts";
import type { Context, OkResponse } from "./hono-types.ts";
import { type AnyIterator, release, rowBody } from "./row-body.ts";
import { type CsvOptions, FORMATS } from "./row-formats.ts";
import type { AsJson } from "./row-json.ts";
import { OF_A_HANDLER } from "./transaction.ts";

/** What {@linkcode streamRows} takes. */
export interface StreamOptions<T, Format> extends CsvOptions<T> {
  /** `json` (one array, the default), `ndjson` or `csv`. */
  readonly format?: Format | undefined;
  /** Makes a browser save the response under this name. */
  readonly filename?: string | undefined;
  /** Milliseconds that the body may go unread before it is aborted; 60,000 by default. */
  readonly idleTimeout?: number | undefined;
}

/** A response whose type tells Hono's `hc` client what is in it. */
export type RowsResponse<T, Format> = Response &
  (Format extends "json" ? OkResponse<AsJson<T>[], "json"> : OkResponse<string, "text">);

const isText = (value: unknown): boolean => typeof value === "string";

const RULES = {
  format: [(value) => Object.hasOwn(FORMATS, value), "json, ndjson or csv"],
  filename: [isText, "text"],
  columns: [(value: unknown[]) => Array.isArray(value) && value.every(isText), "a list of names"],
  bom: FLAG,
  idleTimeout: DB_OPTIONS.timeout,
} as OptionRules;

function iteratorOf(rows: AsyncIterable<unknown> | Iterable<unknown>): AnyIterator {
  if (typeof rows === "object" && rows) {
    if (Symbol.asyncIterator in rows) return rows[Symbol.asyncIterator]();
    if (Symbol.iterator in rows) return rows[Symbol.iterator]();
  }
  throw misuse(`streamRows takes an iterator or an array of rows, not ${describe(rows)}`);
}

/** A `Content-Disposition` by RFC 6266: the name in full, and in ASCII for older clients. */
function attachment(filename: string): string {
  const ascii = filename.replace(/[^ -~]|["\\%]/g, "_");
  const encoded = encodeURIComponent(filename.toWellFormed()).replace(
    /['()*]/g,
    (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`,
  );
  return `attachment; filename="${ascii}"${ascii === filename ? "" : `; filename*=UTF-8''${encoded}`}`;
}

/**
 * A response that streams the rows as fast as the client takes them, and releases them when it
 * leaves. It waits for the first row, so an error up to there rejects, for `app.onError` to
 * answer. A later one goes to `console.error` and aborts the body. Bad options are `misuse`,
 * and so is an async iterator under `transaction()`.
 */
export async function streamRows<T, Format extends "json" | "ndjson" | "csv" = "json">(
  c: Context,
  rows: AsyncIterable<T> | (Iterable<T> & object),
  options: StreamOptions<NoInfer<T>, Format> = {},
): Promise<RowsResponse<T, Format>> {
  checkOptions(options, RULES);
  const { format = "json", filename, idleTimeout = 60_000 } = options;
  if (options.columns && format !== "csv") {
    throw misuse(`columns is for the format csv: for ${format}, select only the fields to show`);
  }
  const writer = FORMATS[format](options);
  const source = iteratorOf(rows);
  if (OF_A_HANDLER.has(c.get("db")) && Symbol.asyncIterator in rows) {
    // A result that fits in one read would work, and hide the fault until the table grows.
    await release(source);
    const problem = "streamRows can't read on after transaction() has committed";
    throw misuse(`${problem}: take transaction() off this route, or pass an array of rows`);
  }
  let body: string | ReadableStream<Uint8Array> | null = null;
  try {
    const { done, value } = await source.next();
    const start = done ? writer.end() : writer.row(value);
    if (done) body = start;
    // Hono drops the body of an answer to HEAD unread.
    else if (c.req.method === "HEAD") await release(source);
    else body = rowBody(start, source, { writer, idleTimeout });
  } catch (error) {
    await release(source);
    throw error;
  }
  const headers: Record<string, string> = { "content-type": writer.contentType };
  if (filename !== undefined) headers["content-disposition"] = attachment(filename);
  return c.newResponse(body, { headers }) as RowsResponse<T, Format>;
}
