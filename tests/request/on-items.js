import assert from "node:assert/strict";
import { isDbError } from "rowkit";
import { store } from "rowkit/table";
import { stopPostgres } from "../support/postgres.js";
import { engines } from "../support/targets.js";
import { teardown, test } from "../support/test.js";
import { fillItems, items } from "./items.js";

/** For one test file: the filled table on each engine, which its tests share. */
export function itemsSuite() {
  const opened = new Map();
  const open = (engine) => {
    if (!opened.has(engine)) opened.set(engine, engine.open().then(fillItems));
    return opened.get(engine);
  };
  return {
    open,
    /** A test on each engine. */
    onItems(name, run) {
      for (const engine of engines) {
        test(`${engine.name}: ${name}`, { skip: engine.skip }, async () => run(await open(engine)));
      }
    },
    finish: () =>
      teardown("the databases", async () => {
        for (const db of opened.values()) await (await db).close();
        await stopPostgres();
      }),
  };
}

export const idsOf = async (db, query) =>
  (await store(db, items).find({ limit: 100, ...query, select: ["id"] })).map(({ id }) => id);

/** Checks each `[input, ids]`: the query that `parse` makes of the input finds those rows. */
export async function assertFinds(db, parse, cases) {
  for (const [input, ids] of cases) {
    assert.deepEqual([input, await idsOf(db, parse(input))], [input, ids]);
  }
}

/** Checks each `[input, pattern]`: `parse` throws `invalid_input`, with such a message. */
export function assertRefuses(parse, cases) {
  for (const [input, pattern] of cases) {
    assert.throws(
      () => parse(input),
      (error) => isDbError(error, "invalid_input") && pattern.test(error.message),
      `${pattern}`,
    );
  }
}
