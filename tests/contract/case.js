import assert from "node:assert/strict";
import { isDbError } from "rowkit";

// The contract's cases use nothing of the runtime, so that they also run inside workerd.

/**
 * A list of cases, and the function that adds one. A case is given an empty database, its target,
 * and `by(sqlite, postgres)` to choose by dialect. Its settings: `needs`, a dialect or the features
 * that a target may lack; `options` for the adapter; `poolSize`; `isImpatient` for a short
 * `acquireTimeout`.
 */
export function contract() {
  const cases = [];
  const check = (name, settings, run) =>
    cases.push(run ? { name, needs: [], ...settings, run } : { name, needs: [], run: settings });
  return { cases, check };
}

/** Whether the case is about this target's engine. */
export const appliesTo = ({ needs }, { dialect }) =>
  !needs.includes(dialect === "sqlite" ? "postgres" : "sqlite");

/** Why the target can't run the case, or false if it can. */
export const skipReason = ({ name, needs }, target) =>
  target.skip ||
  target.skips?.[name] ||
  needs.map((need) => target.lacks[need]).find(Boolean) ||
  false;

export async function runCase({ options, poolSize, isImpatient, run }, target) {
  // To reach a server is also to acquire a connection.
  const acquireTimeout = target.at || target.url ? 500 : 100;
  const db = await target.open(isImpatient ? { acquireTimeout } : options, poolSize);
  const by = (sqlite, postgres) => (target.dialect === "sqlite" ? sqlite : postgres);
  try {
    await run({ db, target, by });
  } finally {
    await db.close();
  }
}

/** The `DbError` that the promise or function fails with, checked for its kind and message. */
export async function failure(work, kind, pattern = /./) {
  let error;
  try {
    await (typeof work === "function" ? work() : work);
  } catch (thrown) {
    error = thrown;
  }
  assert.ok(error, `expected ${kind}, but it succeeded`);
  if (!isDbError(error)) throw error;
  assert.ok(
    [kind].flat().includes(error.kind),
    `expected ${kind}, got ${error.kind}: ${error.message}`,
  );
  assert.match(error.message, pattern);
  return error;
}

export const sleep = (millis) => new Promise((resolve) => setTimeout(resolve, millis));

export async function collect(iterable) {
  const items = [];
  for await (const item of iterable) items.push(item);
  return items;
}
