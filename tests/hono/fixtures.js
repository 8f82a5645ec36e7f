import assert from "node:assert/strict";
import { Hono } from "hono";
import { exec, scanAll, sql, t } from "rowkit";
import { database, dbErrorHandler } from "rowkit/hono";
import { runCase, sleep } from "../contract/case.js";
import { engines } from "../support/targets.js";
import { test } from "../support/test.js";

/** An app on this database that answers errors with `dbErrorHandler`. */
export const appOn = (db) => new Hono().use(database(db)).onError(dbErrorHandler());

/** Runs `fn` with the list of what reaches `console.error` meanwhile. */
export async function withLog(fn) {
  const original = console.error;
  const logged = [];
  console.error = (error) => logged.push(error);
  try {
    return await fn(logged);
  } finally {
    console.error = original;
  }
}

/**
 * A test on each engine, with an empty table of notes. There is one connection, so a cursor or a
 * transaction that is left open fails the query that follows.
 */
export function onEngines(name, run, { skip } = {}) {
  for (const engine of engines) {
    const withNotes = async (given) => {
      await exec(given.db, sql`create table notes (id integer primary key, body text)`);
      await withLog((logged) => run({ ...given, logged, app: appOn(given.db) }));
    };
    test(`${engine.name}: ${name}`, { skip: engine.skip || skip }, () =>
      runCase({ poolSize: 1, run: withNotes }, engine),
    );
  }
}

export const addNote = (db, id) => exec(db, sql`insert into notes (id) values (${id})`);

export const noteIds = (db) => scanAll(db, sql`select id from notes order by id`.into(t.int));

/** The numbers from 1, as the column `n`. */
export const series = (count) =>
  sql`with recursive s(n) as (select 1 union all select n + 1 from s where n < ${count}) select n from s`;

/** Waits for a condition that must come true. */
export async function eventually(condition) {
  for (let tries = 0; !condition(); tries++) {
    assert.ok(tries < 2000, `never came true: ${condition}`);
    await sleep(10);
  }
}
