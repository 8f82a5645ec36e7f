import assert from "node:assert/strict";
import { exec, logQueries, scanRow, sql, withTx } from "rowkit";
import { testDb } from "rowkit/testing";
import { failure } from "../contract/case.js";
import { test } from "../support/test.js";

async function logged(options) {
  const entries = [];
  await using db = await testDb({
    hooks: [logQueries({ log: (e) => entries.push(e), ...options })],
  });
  await exec(db, sql`create table users (\n  name text unique)`);
  const add = (on) => exec(on, sql`insert into users values (${"s3cret\n"})`);
  await add(db);
  await failure(add(db), "unique");
  await failure(scanRow(db, sql`select 1 where false`), "not_found");
  await assert.rejects(withTx(db, () => Promise.reject(new Error("mine"))));
  return entries;
}
const lines = (entries) => entries.map((e) => `${e.level} ${e.message.replace(/[\d.]+ ms/, "T")}`);

test("logQueries writes one line for each piece of work, with no value in it", async () => {
  const entries = await logged();
  assert.deepEqual(lines(entries), [
    "info rowkit: query T, 0 rows: create table users ( name text unique)",
    "info rowkit: query T, 1 row: insert into users values (?)",
    "error rowkit: query T, unique (UNIQUE constraint failed: users.name): insert into users values (?)",
    "info rowkit: query T, not_found (The query returned no row): select 1 where false",
    "error rowkit: transaction T, rolled back: begin immediate",
  ]);
  assert.doesNotMatch(JSON.stringify(entries), /s3cret/);
});

test("logQueries shows values only when asked, and escapes them", async () => {
  const [, entry] = await logged({ values: true });
  assert.deepEqual(entry.values, ["s3cret\n"]);
  assert.ok(entry.message.endsWith('(?) ["s3cret\\n"]'));
});

test("with a threshold, only slow work and failures are logged", async () => {
  const levels = async (slow) => (await logged({ slow })).map(({ level }) => level).join();
  assert.equal(await levels(1e9), "error,error");
  assert.equal(await levels(0), "warn,warn,error,warn,error");
  await failure(() => logQueries({ slow: "1s" }), "misuse", /slow must be/);
});

test("logQueries goes to the console by default, and a logger that fails changes nothing", async () => {
  const { info, error } = console;
  const said = [];
  console.info = console.error = (text) => said.push(text);
  try {
    const failing = logQueries({ log: () => Promise.reject(new Error("disk full")) });
    await using db = await testDb({ hooks: [logQueries(), failing] });
    assert.deepEqual(await scanRow(db, sql`select 1 as n`), { n: 1 });
  } finally {
    Object.assign(console, { info, error });
  }
  assert.match(said.join("\n"), /^rowkit: query .* select 1 as n\nrowkit: a hook/);
});
