import assert from "node:assert/strict";
import { batch, exec, execScript, scanAll, scanRow, sql, withTx } from "rowkit";
import { traceQueries } from "rowkit/otel";
import { failure } from "../contract/case.js";
import { addNote, createNotes, note, noteIds } from "../contract/notes.js";
import { stopPostgres } from "../support/postgres.js";
import { noPermissions } from "../support/runtime.js";
import { engines } from "../support/targets.js";
import { teardown, test } from "../support/test.js";

async function startSdk() {
  const api = await import("@opentelemetry/api");
  const sdk = await import("@opentelemetry/sdk-trace-base");
  const { AsyncLocalStorageContextManager } = await import("@opentelemetry/context-async-hooks");
  const exporter = new sdk.InMemorySpanExporter();
  const spanProcessors = [new sdk.SimpleSpanProcessor(exporter)];
  const provider = new sdk.BasicTracerProvider({ spanProcessors });
  api.trace.setGlobalTracerProvider(provider);
  api.context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
  const inSpan = (name, fn) =>
    api.trace.getTracer("app").startActiveSpan(name, (span) => fn().finally(() => span.end()));
  async function take() {
    await provider.forceFlush();
    const spans = [...exporter.getFinishedSpans()];
    exporter.reset();
    return spans;
  }
  async function stop() {
    api.trace.disable();
    api.context.disable();
    await provider.shutdown();
  }
  return { api, inSpan, take, stop };
}

let started;

for (const target of engines) {
  const isSqlite = target.dialect === "sqlite";
  const check = (name, run) =>
    test(`${target.name}: ${name}`, { skip: noPermissions }, async () => {
      started ??= startSdk();
      const sdk = await started;
      const hook = traceQueries(sdk.api, { attributes: { "db.namespace": "shop" } });
      await using db = await target.open({ hooks: [hook] });
      await createNotes(db);
      await sdk.take();
      await run(db, sdk);
    });

  check("a query's span follows the database conventions", async (db, { api, take }) => {
    await batch(db, [note(1), note(2)]);
    await scanAll(db, sql`select id from notes where id > ${0}`);
    const [many, one] = await take();
    assert.deepEqual([one.name, one.kind], ["SELECT notes", api.SpanKind.CLIENT]);
    assert.deepEqual(one.attributes, {
      "db.system.name": isSqlite ? "sqlite" : "postgresql",
      "db.namespace": "shop",
      "db.operation.name": "SELECT",
      "db.collection.name": "notes",
      "db.query.summary": "SELECT notes",
      "db.query.text": `select id from notes where id > ${isSqlite ? "?" : "$1"}`,
      "db.response.returned_rows": 2,
    });
    assert.deepEqual(
      [many.name, many.attributes["db.operation.batch.size"]],
      ["BATCH INSERT notes", 2],
    );
  });

  check("a span names a table only when there is just one", async (db, { take }) => {
    await scanAll(db, sql`select 1 is distinct from id from "notes" as n order by id, 1`);
    await scanAll(db, sql`select 1 from notes a join notes b on a.id = b.id`);
    await scanAll(db, sql`select 1 from (select 1) as s`);
    await scanAll(db, sql`with s as (select 1) select * from s`);
    assert.equal(
      (await take()).map(({ name }) => name).join(),
      "SELECT notes,SELECT,SELECT,SELECT",
    );
  });

  check("spans nest under the active span and their transaction", async (db, { inSpan, take }) => {
    const request = (id) =>
      inSpan(`request ${id}`, () =>
        withTx(db, async (tx) => {
          await withTx(tx, (inner) => addNote(inner, id));
          await inSpan("step", () => noteIds(tx));
        }),
      );
    await Promise.all([request(1), request(2)]);
    const spans = await take();
    const path = ({ name, parentSpanContext }) => {
      const parent = spans.find((span) => span.spanContext().spanId === parentSpanContext?.spanId);
      return parent ? `${path(parent)} > ${name}` : name;
    };
    const queries = spans.filter(({ name }) => name.endsWith("notes"));
    assert.deepEqual(
      queries.map(path).sort(),
      [1, 2].flatMap((id) => [
        `request ${id} > TRANSACTION > SAVEPOINT > INSERT notes`,
        `request ${id} > step > SELECT notes`,
      ]),
    );
  });

  check("a failure marks its span, and no span holds a value", async (db, { api, take }) => {
    await execScript(
      db,
      "-- s3cret\ncreate table u (a text unique); insert into u values ('s3cret'), (7654321)",
    );
    await failure(exec(db, sql`insert into u values (${"s3cret"})`), "unique");
    await assert.rejects(withTx(db, () => Promise.reject(new RangeError("s3cret"))));
    await failure(scanRow(db, sql`select a from u where a = 's3cret too'`), "not_found");
    const spans = await take();
    const { ERROR, UNSET } = api.SpanStatusCode;
    assert.deepEqual(
      spans.map(({ status, attributes }) => [status.code, attributes["error.type"]]),
      [
        [UNSET, undefined],
        [ERROR, "unique"],
        [ERROR, "RangeError"],
        [UNSET, undefined],
      ],
    );
    assert.equal(spans[1].attributes["db.response.status_code"], isSqlite ? undefined : "23505");
    assert.match(spans[0].attributes["db.query.text"], /; insert into u values \(\?\), \(\?\)$/);
    const all = spans.map(({ name, attributes, status, events }) => [
      name,
      attributes,
      status,
      events,
    ]);
    assert.doesNotMatch(JSON.stringify(all), /s3cret|7654321/);
  });
}

test("traceQueries says what it takes", () =>
  failure(() => traceQueries({ startSpan() {} }), "misuse", /@opentelemetry\/api/));

teardown("the SDK", async () => (await started)?.stop());
teardown("Postgres", stopPostgres);
