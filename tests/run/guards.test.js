import { afterCommit, execScript, inArgs, render, sql, t, withTx } from "rowkit";
import { connect } from "rowkit/connect";
import { failure } from "../contract/case.js";
import { test } from "../support/test.js";

test("a shape or a fragment that is built wrongly is refused where it is written", async () => {
  for (const [build, pattern] of [
    [() => t.row({}), /at least one field/],
    [() => t.enum("draft", "live"), /list of strings/],
    [() => t.json({ a: t.int }), /Standard Schema/],
    [() => t.custom(t.text, { decode: String }), /encode/],
    [() => t.text.from(), /column's name/],
    [() => sql.unsafe(sql`select 1`), /string/],
    [() => sql.params("select ?", 1), /array or an object/],
    [() => sql.and("" && sql`true`), /!== undefined/],
    [() => render(sql`select ${sql.json(undefined)}`, "sqlite"), /use null/],
    [() => render(sql`select ${sql.value(undefined, t.int)}`, "sqlite"), /use null/],
    [() => render(sql`select 1 in ${inArgs([{ id: 1 }])}`, "sqlite"), /one of its fields/],
    [() => render(sql`select 1 in ${inArgs([new Uint8Array(1), 1])}`, "sqlite"), /mix bytes/],
  ]) {
    await failure(build, "misuse", pattern);
  }
});

test("no column type writes a value of another type", async () => {
  const types = [t.int, t.real, t.bool, t.bytes, t.uuid, t.array(t.text), t.date];
  const times = [t.timestamp, t.instant, t.isoTimestamp, t.unixSeconds, t.unixMillis];
  for (const type of [...types, ...times]) {
    for (const dialect of ["sqlite", "postgres"]) {
      await failure(() => render(sql`select ${sql.value("x", type)}`, dialect), "invalid_input");
    }
  }
});

test("what only rowkit may send, or nobody can bind, is refused", async () => {
  await using db = await connect(":memory:");
  await failure(execScript(db, "select 1;\nselect ?"), "misuse", /no parameters/);
  await withTx(db, (tx) => failure(() => afterCommit(tx, Promise.resolve()), "misuse", /function/));
});
