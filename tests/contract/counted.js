import assert from "node:assert/strict";

let sent = 0;

/** A case's settings, under which `statements` counts. */
export const COUNTED = { options: { hooks: [() => void sent++] } };

/** What some work gives, and how many statements or batches it sent. */
export async function statements(work) {
  const before = sent;
  return [await work(), sent - before];
}

/** Whether this is a runtime's own SQLite, which runs a read's queries one by one in a snapshot. */
export const readsInSteps = ({ name }) =>
  /^(bun:sqlite|node:sqlite|connect\(file\)|SQLite)$/.test(name);

/** What a read gives. It must be one statement, except on a runtime's own SQLite. */
export async function inOneStatement(target, read) {
  const [result, count] = await statements(read);
  assert.equal(count === 1, !readsInSteps(target), `it took ${count} statements`);
  return result;
}
