import { checkOptions } from "../arguments/check-options.ts";
import { isDbError, misuse } from "../error/db-error.ts";
import type { Hook, HookStart } from "../run/hooks/hooks.ts";
import { describeSql, type StatementSummary } from "./describe-sql.ts";

/** The part of `@opentelemetry/api` that rowkit uses. */
export interface OtelApi {
  /** Tells which context is active. */
  readonly context: { active(): unknown };
  /** Gives tracers, and puts spans in contexts. */
  readonly trace: {
    getTracer(name: string): unknown;
    getSpan(context: never): unknown;
    setSpan(context: never, span: never): unknown;
  };
}

/** What {@linkcode traceQueries} takes. */
export interface TraceOptions {
  /** The tracer that makes the spans; by default the global provider's, named `rowkit`. */
  readonly tracer?:
    | { startSpan(name: string, options: never, context: never): unknown }
    | undefined;
  /** Added to every span: what only you know, such as `db.namespace` and `server.address`. */
  readonly attributes?: Readonly<Record<string, string | number | boolean>> | undefined;
}

interface Span {
  setAttribute(name: string, value: string | number): unknown;
  setStatus(status: { code: number }): unknown;
  end(): void;
}

const KIND_CLIENT = 2;
const STATUS_ERROR = 2;
const LONGEST_TEXT = 10_000;
const SYSTEMS = { sqlite: "sqlite", postgres: "postgresql" } as const;

/** What all the statements have in common, if they do. */
function common(
  statements: readonly StatementSummary[],
  key: "verb" | "table" | "text",
): string | undefined {
  const value = statements[0]?.[key];
  return statements.every((statement) => statement[key] === value) ? value : undefined;
}

/** A span's name and attributes, by the conventions for database clients. */
function describeWork(start: HookStart): { name: string; attributes: object; isRead: boolean } {
  if (start.operation === "transaction") {
    const name = start.transaction ? "SAVEPOINT" : "TRANSACTION";
    return { name, attributes: { "db.operation.name": name }, isRead: false };
  }
  const statements = describeSql(start.text, start.dialect);
  const isMany = statements.length > 1;
  const operation = [isMany && "BATCH", common(statements, "verb")].filter(Boolean).join(" ");
  const table = common(statements, "table");
  const name = table ? `${operation} ${table}` : operation;
  const text = common(statements, "text") ?? statements.map(({ text }) => text).join("; ");
  const attributes = {
    "db.operation.name": operation,
    "db.query.summary": name,
    "db.query.text": text.slice(0, LONGEST_TEXT),
    ...(table && { "db.collection.name": table }),
    ...(isMany && { "db.operation.batch.size": statements.length }),
  };
  return { name, attributes, isRead: statements.every(({ isRead }) => isRead) };
}

/** Messages are left out: a trigger or a callback can put any value in one. */
function markFailed(span: Span, error: unknown): void {
  const name = error instanceof Error ? error.name : "_OTHER";
  span.setAttribute("error.type", isDbError(error) ? error.kind : name);
  if (isDbError(error) && error.code) span.setAttribute("db.response.status_code", error.code);
  span.setStatus({ code: STATUS_ERROR });
}

/**
 * A hook that makes a span for each query, batch, script and transaction, as a child of the active
 * span or of its transaction's. `api` is `import * as api from "@opentelemetry/api"`. No bound
 * value and no error message goes into a span. Throws `misuse` for a bad argument.
 */
export function traceQueries(api: OtelApi, options: TraceOptions = {}): Hook {
  if (!api?.trace?.setSpan || !api.context?.active) {
    throw misuse('traceQueries takes the API: import * as api from "@opentelemetry/api"');
  }
  checkOptions(options, {
    tracer: [(value) => typeof Object(value).startSpan === "function", "an OpenTelemetry tracer"],
    attributes: [(value) => typeof value === "object", "an object"],
  });
  // The API's contexts and spans only pass through, so their types are left to the API.
  const { trace, context } = api;
  const tracer =
    options.tracer ?? (trace.getTracer("rowkit") as NonNullable<TraceOptions["tracer"]>);
  const transactions = new WeakMap<HookStart, { span: Span; activeSpan: unknown }>();
  return (start) => {
    const active = context.active() as never;
    const activeSpan = trace.getSpan(active);
    // A span that was made active inside the transaction is nearer than the transaction's own.
    const around = start.transaction && transactions.get(start.transaction);
    const parent =
      around && around.activeSpan === activeSpan
        ? trace.setSpan(active, around.span as never)
        : active;
    const { name, attributes, isRead } = describeWork(start);
    const all = { "db.system.name": SYSTEMS[start.dialect], ...attributes, ...options.attributes };
    const settings = { kind: KIND_CLIENT, attributes: all };
    const span = tracer.startSpan(name, settings as never, parent as never) as Span;
    if (start.operation === "transaction") transactions.set(start, { span, activeSpan });
    return ({ rowCount, error }) => {
      const isEmpty = start.operation === "query" && isDbError(error, "not_found");
      const rows = isEmpty ? 0 : rowCount;
      if (isRead && rows !== undefined) span.setAttribute("db.response.returned_rows", rows);
      if (error !== undefined && !isEmpty) markFailed(span, error);
      span.end();
    };
  };
}
