import assert from "node:assert/strict";
import { DatabaseSync } from "node:sqlite";
import { begin, fromDriver, fromNodeSqlite, fromPostgres, scanRow, sql, t, withTx } from "rowkit";
import { failure, sleep } from "../contract/case.js";
import { addNote, createNotes, noteIds } from "../contract/notes.js";
import { temporaryFolder } from "../support/folders.js";
import { stopPostgres } from "../support/postgres.js";
import { noPermissions } from "../support/runtime.js";
import { targets } from "../support/targets.js";
import { teardown, test } from "../support/test.js";

test("two wrappers of one client share a queue", async () => {
  const client = new DatabaseSync(":memory:");
  await using one = fromNodeSqlite(client);
  const other = fromNodeSqlite(client, { hooks: [() => {}] });
  await createNotes(one);
  await using tx = await begin(one);
  await addNote(tx, 1);
  const writing = addNote(other, 2);
  await sleep(5);
  await tx.rollback();
  await writing;
  assert.deepEqual(await noteIds(one), [2]);
  await failure(
    withTx(one, () => noteIds(other)),
    "misuse",
    /its own withTx/,
  );
});

test("an adapter refuses a client of another kind", async () => {
  await failure(() => fromPostgres(new DatabaseSync(":memory:")), "misuse", /fromPostgres/);
  await failure(() => fromNodeSqlite(Promise.resolve()), "misuse", /fromNodeSqlite/);
  await failure(() => fromDriver({ dialect: "sqlite" }), "misuse", /needs/);
});

/** A driver as a user would write one: a connection to the file for each caller. */
function ownDriver(path, log) {
  let opened = 0;
  const reserve = () => {
    const client = new DatabaseSync(path);
    const number = ++opened;
    return {
      run({ text, args }) {
        // No engine can be made to refuse ROLLBACK, so this sends it one that it can't parse.
        const statement = client.prepare(text.startsWith("rollback") ? `${text} ?` : text);
        const columns = statement.columns().map(({ name }) => name);
        const rows = statement.all(...args).map(Object.values);
        return { columns, rows, rowsAffected: 0 };
      },
      release(broken) {
        if (broken) log.push(`connection ${number} broken`);
        client.close();
      },
    };
  };
  const run = (statement) => {
    const connection = reserve();
    try {
      return connection.run(statement);
    } finally {
      connection.release(false);
    }
  };
  return { dialect: "sqlite", limits: { parameters: 999 }, run, reserve, close() {} };
}

test("a refused ROLLBACK reports both errors, and gives the connection up", {
  skip: noPermissions,
}, async () => {
  using folder = temporaryFolder();
  const log = [];
  await using db = fromDriver(ownDriver(folder.file("app.db"), log));
  await createNotes(db);
  const own = new Error("own");
  const failing = async (tx) => {
    await addNote(tx, 1);
    throw own;
  };
  const error = await failure(withTx(db, failing), "rollback_failed");
  assert.deepEqual([error.cause, error.rollbackError.kind], [own, "syntax"]);
  // What a savepoint could not undo is not committed, even though its error is swallowed.
  const swallowing = withTx(db, (tx) => withTx(tx, failing).catch(() => {}));
  await failure(swallowing, "rollback_failed");
  assert.deepEqual(log, ["connection 2 broken", "connection 3 broken"]);
  assert.deepEqual(await noteIds(db), []);
});

test("a transaction that the client's other user has ended is never said to commit", async () => {
  const client = new DatabaseSync(":memory:");
  await using db = fromNodeSqlite(client);
  await createNotes(db);
  const work = withTx(db, (tx) => addNote(tx, 1).then(() => client.exec("rollback")));
  await failure(work, "connection", /lost before its COMMIT/);
  await withTx(db, (tx) => addNote(tx, 2));
  assert.deepEqual(await noteIds(db), [2]);
});

test("an only connection that won't roll back serves nobody until it has", async () => {
  const client = new DatabaseSync(":memory:");
  const prepare = client.prepare.bind(client);
  let isStuck = true;
  client.prepare = (text) => prepare(isStuck && /^rollback/.test(text) ? "refused" : text);
  await using db = fromNodeSqlite(client);
  await createNotes(db);
  const tx = await begin(db);
  await addNote(tx, 1);
  await failure(tx.rollback(), "rollback_failed");
  await failure(addNote(db, 2), "connection", /stuck/);
  isStuck = false;
  await addNote(db, 3);
  assert.deepEqual(await noteIds(db), [3]);
});

test("a hook hears of a transaction that could not begin", async () => {
  const ends = [];
  const hook =
    ({ operation }) =>
    ({ error }) =>
      void ends.push([operation, error?.kind]);
  await using db = fromNodeSqlite(new DatabaseSync(":memory:"), {
    hooks: [hook],
    acquireTimeout: 20,
  });
  await using _holder = await begin(db);
  await failure(withTx(db, assert.fail), "busy");
  assert.deepEqual(ends, [["transaction", "busy"]]);
});

for (const target of targets.filter(({ at }) => at)) {
  test(`${target.name}: distinct statements don't pile up on the server`, {
    skip: target.skip,
  }, async () => {
    await using db = await target.open({}, 1);
    for (let n = 0; n < 1500; n++) await scanRow(db, sql`select ${sql.unsafe(String(n))} + ${1}`);
    const prepared = await scanRow(
      db,
      sql`select count(*) from pg_prepared_statements`.into(t.int),
    );
    assert.ok(prepared < 1200, `${prepared} statements are prepared`);
  });
  if (target.stop) teardown(target.name, () => target.stop());
}

teardown("Postgres", stopPostgres);
