import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { quantile, ratio, shuffled } from "../take-turns.js";

const CALLS = 2000;
const SCRIPT = fileURLToPath(new URL("process.js", import.meta.url));

/** Drizzle always names the columns. */
const QUERIES = [
  { name: "`select *`", columns: "*", peers: ["by hand, checked", "Kysely"] },
  {
    name: "named columns",
    columns: "named",
    peers: ["by hand, checked", "Drizzle", "Drizzle, prepared", "Kysely"],
  },
];

export const FIRST_CALL = "of which the first call";
export const FIRST_CALLS = "The first 2,000 calls of a new process";

/** Each library's time for its first reads by key from SQLite, over that of hand-written code. */
export function firstCalls([program, ...args], path, { rounds, against }) {
  return QUERIES.map(({ name, columns, peers }) => {
    const libraries = ["hand", "rowkit", ...(against ? ["other checkout"] : peers)];
    const times = Object.fromEntries(libraries.map((library) => [library, []]));
    times[FIRST_CALL] = [];
    let expected;
    for (let round = 0; round < rounds; round++) {
      for (const library of shuffled(libraries)) {
        const [opened, ...checkout] =
          library === "other checkout" ? ["rowkit", against] : [library];
        const all = [...args, SCRIPT, opened, columns, path, String(CALLS), ...checkout];
        const { millis, first, row } = JSON.parse(execFileSync(program, all, { encoding: "utf8" }));
        expected ??= row;
        assert.deepEqual(row, expected, `${name}: ${library} gave another row`);
        times[library].push(millis);
        if (library === "rowkit") times[FIRST_CALL].push(first);
      }
    }
    const found = Object.keys(times).map((library) => [
      library,
      { millis: quantile(times[library], 0.5), ...ratio(times[library], times.hand) },
    ]);
    return { name, ...Object.fromEntries(found) };
  });
}
