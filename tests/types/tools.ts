import * as api from "@opentelemetry/api";
import { type Db, exec, logQueries, sql, type Tx } from "rowkit";
import { connect } from "rowkit/connect";
import { migrate } from "rowkit/migrate";
import { traceQueries } from "rowkit/otel";

declare const db: Db;
declare const tx: Tx;

const tracer = api.trace.getTracer("app");
await connect(":memory:", { hooks: [traceQueries(api, { tracer }), logQueries({ slow: 1 })] });
// @ts-expect-error a tracer alone can't tell which span is active
traceQueries(tracer);

await migrate(db, [{ id: "1", up: (tx) => exec(tx, sql`select 1`), down: { sqlite: "select 1" } }]);
// @ts-expect-error a migration makes its own transaction
await migrate(tx, []);
// @ts-expect-error a step is text, which has a checksum, and never a fragment
await migrate(db, [{ id: "1", up: sql`select 1` }]);
