import * as api from "@opentelemetry/api";
import {
  type BatchDb,
  type Db,
  type Hook,
  type HookEnd,
  type HookStart,
  type LogEntry,
  logQueries,
  scanRow,
  sql,
  t,
  withTx,
} from "rowkit";
import { connect } from "rowkit/connect";
import { traceQueries } from "rowkit/otel";
import {
  type Recording,
  recordQueries,
  type TestDbOptions,
  testDb,
  withRollback,
} from "rowkit/testing";
import { is } from "./is.ts";

declare const db: Db;
declare const authToken: string | undefined;
const one = sql`select 1`.into(t.int);

is<Hook>()(logQueries());
is<Hook>()(logQueries({ slow: 100, values: true, log: (entry) => is<LogEntry>()(entry) }));
is<Hook>()(logQueries({ log: console.log }));

const tracer = api.trace.getTracer("app");
is<Hook>()(traceQueries(api));
is<Hook>()(traceQueries(api, { tracer, attributes: { "db.namespace": "app" } }));
// @ts-expect-error a tracer alone can't tell which span is active
traceQueries(tracer);

is<Db>()(await connect(":memory:"));
is<Db>()(
  await connect(new URL("file:app.db"), { pragmas: { synchronous: "normal", cache_size: 1 } }),
);
is<Db>()(await connect("libsql://app.example", { authToken }));
is<Db>()(await connect("postgres:///app", { poolSize: 4, prepare: false, timeout: 1000 }));
is<Db>()(await connect("app.db", { ambient: true, acquireTimeout: 1, dates: t.unixMillis }));
await connect(":memory:", {
  hooks: [logQueries(), (start) => is<HookStart>()(start), () => (end) => is<HookEnd>()(end)],
});

declare const options: TestDbOptions;
is<Db>()(await testDb());
is<Db>()(await testDb(options));
is<Db>()(await testDb({ dialect: "postgres", migrations: "migrations" }));
is<Db>()(await testDb({ migrations: new URL("migrations", import.meta.url), ambient: true }));
is<BatchDb>()(await testDb({ platform: "d1", migrations: [{ id: "1", up: "select 1" }] }));
// @ts-expect-error as on D1 itself
await withTx(await testDb({ platform: "d1" }), () => {});

is<number>()(await withRollback(db, (own) => withTx(own, (tx) => scanRow(tx, one))));
is<string>()(await withRollback(db, () => "not a promise"));
is<Recording<number>>()(await recordQueries(db, () => scanRow(db, one)));
await withTx(db, async (tx) => is<Recording<void>>()(await recordQueries(tx, () => {})));
