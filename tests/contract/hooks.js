import assert from "node:assert/strict";
import { afterCommit, batch, exec, scanIter, scanRow, sql, t, withTx } from "rowkit";
import { collect, contract, failure } from "./case.js";
import { addNote, counting, createNotes, note, noteIds } from "./notes.js";

const { cases, check } = contract();

export { cases };

const events = [];
const options = { hooks: [(start) => (end) => events.push({ start, end })] };
const summary = () =>
  events.splice(0).map(({ start, end }) => [start.operation, end.rowCount, end.error?.kind]);

check("hooks see each operation end, with its rows or its error", { options }, async ({ db }) => {
  events.length = 0;
  await createNotes(db);
  await batch(db, [note(1), note(2)]);
  await noteIds(db);
  await exec(db, sql`delete from notes where id = 2`);
  await collect(scanIter(db, counting(150)));
  await failure(addNote(db, 1), "unique");
  await failure(scanRow(db, sql`select 'a'`.into(t.int)), "decode");
  assert.ok(events.every(({ start, end }) => start.dialect === db.dialect && end.duration >= 0));
  assert.deepEqual(summary(), [
    ["script", undefined, undefined],
    ["batch", 2, undefined],
    ["query", 2, undefined],
    ["query", 1, undefined],
    ["query", 150, undefined],
    ["query", undefined, "unique"],
    ["query", undefined, "decode"],
  ]);
});

check("values reach only a hook that asks for them", { options }, async ({ db, by }) => {
  await scanRow(db, sql`select ${"hunter2"}`);
  const event = events.pop();
  assert.equal(event.start.text, by("select ?", "select $1"));
  assert.doesNotMatch(JSON.stringify(event), /hunter2/);
  assert.deepEqual(event.start.values(), ["hunter2"]);
});

check(
  "hooks see which transaction a query is in",
  { options, needs: ["transactions"] },
  async ({ db }) => {
    await createNotes(db);
    events.length = 0;
    await failure(
      withTx(db, (tx) => withTx(tx, (inner) => addNote(inner, 1)).then(() => addNote(tx, 1))),
      "unique",
    );
    const [first, savepoint, second, transaction] = events.map(({ start }) => start);
    assert.deepEqual(
      [first, savepoint, second, transaction].map((start) => start.transaction),
      [savepoint, transaction, transaction, undefined],
    );
    assert.deepEqual(summary().at(-1), ["transaction", undefined, "unique"]);
  },
);

const boom = () => {
  throw new Error("boom");
};

check(
  "a hook or afterCommit that throws changes no outcome",
  { options: { hooks: [boom, () => boom, async () => boom()] } },
  async ({ db, target }) => {
    const { error } = console;
    const reported = [];
    console.error = (...args) => reported.push(args.at(-1).message);
    try {
      await createNotes(db);
      if (target.lacks.transactions) await addNote(db, 1);
      else await withTx(db, (tx) => addNote(tx, 1).then(() => afterCommit(tx, boom)));
      await failure(addNote(db, 1), "unique");
      assert.deepEqual(await noteIds(db), [1]);
    } finally {
      console.error = error;
    }
    assert.deepEqual(reported, new Array(target.lacks.transactions ? 12 : 16).fill("boom"));
  },
);
