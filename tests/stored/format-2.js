// What format-2.db holds: what format 1 lacks. Like that file, it is never written again.
import { exec, sql, t } from "rowkit";
import { migrate } from "rowkit/migrate";
import { store, table } from "rowkit/table";

const at = new Date("2024-01-02T03:04:05.678Z");

/** For each field: its type, a value, and that value as SQLite's `quote` shows it. */
export const FIELDS = {
  formatted: [
    t.formatted(t.timestamp, "YYYY-MM-DDTHH:MM:SS.SSS+00:00"),
    at,
    "'2024-01-02T03:04:05.678+00:00'",
  ],
  jsonRows: [
    t.json(t.array(t.row({ id: t.bigint, at: t.timestamp, isLive: t.bool.from("live") }))),
    [{ id: 2n ** 60n, at, isLive: true }],
    `'[{"id":"1152921504606846976","at":"2024-01-02 03:04:05.678","live":true}]'`,
  ],
};

const each = (pick) =>
  Object.fromEntries(Object.entries(FIELDS).map(([name, field]) => [name, pick(field)]));

export const samples = table(
  "samples",
  { id: t.int, short: t.text, long: t.text, ...each(([type]) => type) },
  { key: ["id"], naming: "verbatim" },
);

export const VALUES = each(([, value]) => value);

/** A migration with its undo part in the same text. */
export const MIGRATIONS = [
  {
    id: "0001_samples",
    up: `-- migrate:up
create table samples (id integer primary key, short, long, ${Object.keys(FIELDS)});
create table cursors (field text, next text, prev text);
-- migrate:down
drop table samples;`,
  },
];

/** Fills an empty database, as it was done once for the file. A cursor can't hold all of `long`. */
export async function write(db) {
  await migrate(db, MIGRATIONS);
  const all = store(db, samples);
  await all.insertMany(
    [1, 2, 3].map((id) => ({ id, short: `я${id}`, long: "я".repeat(4000) + id, ...VALUES })),
  );
  for (const field of ["short", "long"]) {
    const { next, prev } = await all.page({ orderBy: [field], offset: 1, limit: 1 });
    await exec(db, sql`insert into cursors values (${field}, ${next}, ${prev})`);
  }
}
