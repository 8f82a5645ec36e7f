import assert from "node:assert/strict";
import { batch, exec, execScript, scanAll, scanIter, scanRow, sql } from "rowkit";
import { scripts } from "../typed-sql/migrations.ts";
import * as postgres from "../typed-sql/postgres.ts";
import * as sqlite from "../typed-sql/sqlite.ts";
import { collect, contract, failure } from "./case.js";

export const { cases, check } = contract();

const [EARLY, LATE] = [new Date("2024-01-02T03:04:05.678Z"), new Date("2025-01-01T00:00:00Z")];
const DRAFT = {
  state: "draft",
  isPinned: false,
  writtenAt: EARLY,
  seenAt: null,
  meta: null,
  price: { cents: 0 },
  cover: null,
};
const LIVE = {
  state: "live",
  isPinned: true,
  writtenAt: LATE,
  seenAt: EARLY,
  meta: { words: 7 },
  price: { cents: 250 },
  cover: new Uint8Array([0, 255]),
};

check("generated queries write, read and check their rows", async ({ db, by }) => {
  const q = by(sqlite, postgres);
  const ids = async (query) => (await scanAll(db, query)).map(({ id }) => id);
  await execScript(db, by(scripts.sqlite, scripts.postgres));
  const [{ rowsAffected }, , , added] = await batch(db, [
    q.addUser({ id: 1, name: "Ada", email: "ada@example.com" }),
    q.addUser({ id: 2, name: "Bo", email: null }),
    q.addPost({ ...DRAFT, id: 1, authorId: 1, editorId: null, title: "One", views: 1 }),
    q.addPost({ ...LIVE, id: 2, authorId: 1, editorId: 2, title: "Two", views: 9 }),
  ]);
  assert.deepEqual([rowsAffected, added], [1, [{ id: 2, state: "live" }]]);

  assert.deepEqual(await collect(scanIter(db, q.postsBy({ authors: [1, 2], least: 1 }))), [
    { id: 1, title: "One", editorName: null },
    { id: 2, title: "Two", editorName: "Bo" },
  ]);
  assert.deepEqual(await ids(q.postsBy({ authors: [], least: 0 })), []);
  assert.deepEqual(await scanRow(db, q.postWithEditor({ id: 1 })), { ...DRAFT, editor: null });
  const editor = { id: 2, name: "Bo", email: null };
  assert.deepEqual(await scanRow(db, q.postWithEditor({ id: 2 })), { ...LIVE, editor });

  assert.deepEqual(await ids(q.usersByEmail({ email: null })), [1, 2]);
  assert.deepEqual(await ids(q.usersByEmail({ email: "ada@example.com" })), [1]);
  assert.deepEqual(await ids(q.postsInState({ state: null, since: null })), [1, 2]);
  assert.deepEqual(await ids(q.postsInState({ state: "draft", since: null })), [1]);
  assert.deepEqual(await ids(q.postsInState({ state: null, since: EARLY })), [2]);
  assert.deepEqual(await ids(q.postsSeenAt({ times: [EARLY], states: ["draft"] })), [2]);
  assert.deepEqual(await ids(q.postsWrittenAt({ times: [EARLY.getTime(), 0] })), [1]);
  assert.equal((await exec(db, q.renameUser({ id: 1, name: null }))).rowsAffected, 1);
  assert.deepEqual(await scanRow(db, q.echo({ n: 5 })), { n: 5 });
  assert.deepEqual(await scanRow(db, q.totals()), {
    count: 2,
    income: { cents: 250 },
    latest: 1,
    oddText: `a\`\${b}\\n:c ?\n  d`,
  });

  await exec(db, sql`update posts set meta = '{"words": "many"}'`);
  await failure(scanRow(db, q.postWithEditor({ id: 1 })), "decode", /meta/);
});
