import assert from "node:assert/strict";
import { batch, exec, execScript, inArgs, scanAll, scanIter, scanRow, sql, t } from "rowkit";
import { collect, contract, failure } from "./case.js";

const { cases, check } = contract();

export { cases };

const read = (db, literal, type) => scanRow(db, sql`select ${sql.unsafe(literal)} as v`.into(type));
const column = (db, type) => execScript(db, `create table x (v ${type})`);
const put = (db, value) => exec(db, sql`insert into x values (${value})`);
const stored = (db, type) => scanAll(db, sql`select v from x`.into(type));

check(
  "an integer past 2^53 is exact as t.bigint, and with no shape",
  { needs: ["int64"] },
  async ({ db }) => {
    assert.equal(await read(db, "9007199254740993", t.bigint), 9007199254740993n);
    assert.equal(await read(db, "-9223372036854775807", t.bigint), -9223372036854775807n);
    assert.deepEqual(await scanRow(db, sql`select 9007199254740993 as v`), {
      v: 9007199254740993n,
    });
    await failure(read(db, "9007199254740993", t.real), "decode");
  },
);

check("an integer past 2^53 is never rounded into t.int", async ({ db }) => {
  await failure(read(db, "9007199254740993", t.int), "decode", /t\.bigint/);
  await failure(read(db, "9007199254740992", t.int), "decode");
  assert.equal(await read(db, "9007199254740991", t.int), 9007199254740991);
  assert.equal(await read(db, "cast(9007199254740993 as text)", t.bigint), 9007199254740993n);
});

check("a bigint is stored exactly, and one past 64 bits is refused", async ({ db }) => {
  await column(db, "bigint");
  for (const big of [2n ** 64n + 5n, 2n ** 63n, -(2n ** 63n) - 1n]) {
    await failure(put(db, big), "invalid_input", /64 bits/);
    await failure(put(db, sql.value(big, t.bigint)), "invalid_input");
    await failure(
      scanAll(db, sql`select v from x where v in ${inArgs([1n, big])}`),
      "invalid_input",
    );
  }
  await put(db, 2n ** 63n - 1n);
  assert.deepEqual(await scanAll(db, sql`select cast(v as text) from x`.into(t.bigint)), [
    2n ** 63n - 1n,
  ]);
});

check("a whole number binds as an integer", async ({ db }) => {
  await column(db, "text");
  await put(db, 5);
  await put(db, 2 ** 40);
  assert.deepEqual(await stored(db, t.text), ["5", "1099511627776"]);
  assert.equal(await scanRow(db, sql`select ${5} / 2`.into(t.real)), 2);
  assert.equal(await scanRow(db, sql`select ${sql.value(5, t.real)} / 2`.into(t.real)), 2.5);
  assert.deepEqual(await scanAll(db, sql`select v from x where v = ${5} limit ${1}`.into(t.text)), [
    "5",
  ]);
});

check("a value that can't be stored is refused, and nothing is written", async ({ db }) => {
  await column(db, "text");
  const unstorable = [
    "a\0b",
    "\ud800",
    Number.NaN,
    Number.POSITIVE_INFINITY,
    new Date(Number.NaN),
    new Date(3e14),
  ];
  for (const value of unstorable) {
    await failure(put(db, value), "invalid_input");
    await failure(exec(db, sql`delete from x where v in ${inArgs([value])}`), "invalid_input");
  }
  for (const value of [
    { a: "\0" },
    { "\ud800": 1 },
    [Number.NaN],
    [undefined],
    1n,
    new Map(),
    new Date(Number.NaN),
  ]) {
    await failure(put(db, sql.json(value)), "invalid_input");
  }
  await failure(put(db, undefined), "misuse", /null/);
  await failure(put(db, { a: 1 }), "misuse", /sql\.json/);
  await failure(put(db, [1]), "misuse", /inArgs/);
  await failure(put(db, Promise.resolve(1)), "misuse", /await/);
  await failure(put(db, sql.value("5", t.int)), "invalid_input", /t\.int/);
  assert.deepEqual(await stored(db, t.text), []);
});

check("a timestamp with no offset is UTC, in any time zone", async ({ db }) => {
  const spellings = {
    "2024-01-02 03:04:05": "2024-01-02T03:04:05.000Z",
    "2024-01-02T03:04": "2024-01-02T03:04:00.000Z",
    "2024-01-02T03:04:05.678901Z": "2024-01-02T03:04:05.678Z",
    "2024-01-02 03:04:05.6+09": "2024-01-01T18:04:05.600Z",
    "2024-01-02 03:04:05-03:30": "2024-01-02T06:34:05.000Z",
    "0099-12-31 23:59:59": "0099-12-31T23:59:59.000Z",
  };
  for (const [text, iso] of Object.entries(spellings)) {
    assert.equal((await read(db, `'${text}'`, t.timestamp)).toISOString(), iso);
  }
  await column(db, "timestamp");
  await execScript(db, "insert into x values ('2024-01-02 03:04:05')");
  const date = new Date("2024-07-02T03:04:05.678Z");
  await put(db, date);
  assert.deepEqual(await stored(db, t.timestamp), [new Date("2024-01-02T03:04:05Z"), date]);
  const texts = await scanAll(db, sql`select cast(v as text) from x`.into(t.text));
  assert.deepEqual(texts, ["2024-01-02 03:04:05", "2024-07-02 03:04:05.678"]);
});

check("what is no timestamp is refused as one", async ({ db, by }) => {
  for (const text of [
    "infinity",
    "next week",
    "2023-02-29 00:00:00",
    "2024-01-02 24:00:00",
    "2024-01-02 03:04:05 PST",
    "",
  ]) {
    await failure(read(db, `'${text}'`, t.timestamp), "decode");
  }
  await failure(read(db, by("'infinity'", "'infinity'::timestamptz"), t.timestamp), "decode");
  await failure(read(db, "1700000000", t.timestamp), "decode", /t\.unixSeconds or t\.unixMillis/);
  assert.deepEqual(await read(db, "1700000000", t.unixSeconds), new Date(1.7e12));
  await failure(read(db, "'2024-02-30'", t.date), "decode");
});

check("a row stamped by the engine is found by a bound Date", async ({ db, by }) => {
  await execScript(
    db,
    `create table x (id integer, v ${by("text", "timestamptz")} default current_timestamp);
    insert into x (id) values (1)`,
  );
  const after = (date) => scanAll(db, sql`select id from x where v > ${date}`.into(t.int));
  assert.deepEqual(await after(new Date(Date.now() - 3_600_000)), [1]);
  assert.deepEqual(await after(new Date(Date.now() + 3_600_000)), []);
});

check(
  "a bare Date binds as the dates option says",
  { needs: ["sqlite"], options: { dates: t.unixMillis } },
  async ({ db }) => {
    await execScript(db, "create table x (v integer); insert into x values (1000), (3000)");
    const now = new Date(2000);
    assert.deepEqual(await scanAll(db, sql`select v from x where v < ${now}`.into(t.int)), [1000]);
    assert.deepEqual(
      await scanAll(db, sql`select v from x where v in ${inArgs([new Date(3000)])}`.into(t.int)),
      [3000],
    );
  },
);

check("sql.value compares a Date with a column of milliseconds", async ({ db }) => {
  await execScript(db, "create table x (v bigint); insert into x values (1000), (3000)");
  const expired = sql`select v from x where v < ${sql.value(new Date(2000), t.unixMillis)}`;
  assert.deepEqual(await scanAll(db, expired.into(t.unixMillis)), [new Date(1000)]);
});

check("counts and sums are numbers, and a decimal keeps its digits", async ({ db, by }) => {
  await execScript(
    db,
    `create table x (n bigint, v ${by("text", "numeric(30, 2)")});
    insert into x values (1, '12345678901234567890.10'), (2, null)`,
  );
  const totals = sql`select count(*) as count, sum(n) as sum, avg(n) as avg, max(v) as v from x`;
  assert.deepEqual(
    await scanRow(db, totals.into(t.row({ count: t.int, sum: t.int, avg: t.real, v: t.decimal }))),
    {
      count: 2,
      sum: 3,
      avg: 1.5,
      v: "12345678901234567890.10",
    },
  );
  assert.deepEqual(await scanRow(db, sql`select count(*) as n from x`), { n: 2 });
  assert.equal(await read(db, "0.00000015", t.decimal), "0.00000015");
  await failure(read(db, "1.5", t.int), "decode");
});

check("JSON is encoded once, and comes back the same", async ({ db, by }) => {
  await execScript(db, `create table x (id integer, v ${by("text", "jsonb")}, w json)`);
  const values = [{ a: 1 }, [1], true, null, "text", '{"a":1}', 5, 1e300];
  for (const [id, value] of values.entries()) {
    await exec(db, sql`insert into x values (${id}, ${sql.json(value)}, ${sql.json(value)})`);
  }
  assert.deepEqual(await scanAll(db, sql`select v from x order by id`.into(t.json())), values);
  assert.deepEqual(await scanAll(db, sql`select w from x order by id`.into(t.json())), values);
  assert.deepEqual(
    await scanAll(db, sql`select id from x where cast(v->>'a' as integer) = 1`.into(t.int)),
    [0],
  );
});

check("JSON that would be read wrongly is an error", async ({ db }) => {
  await failure(read(db, `'{"id": 9007199254740993}'`, t.json()), "decode", /round/);
  await failure(read(db, "'[1e999]'", t.json()), "decode", /round/);
  await failure(read(db, "'{oops'", t.json()), "decode", /not JSON/);
  assert.deepEqual(await read(db, `'["9007199254740993", 0.30000000000000004]'`, t.json()), [
    "9007199254740993",
    0.1 + 0.2,
  ]);
});

check("text keeps a first character that looks like a byte-order mark", async ({ db }) => {
  await execScript(db, "create table x (v text)");
  for (const value of ["\ufeff", "\ufeffé$", "\ufffe$", "\ufeff\ufeff"]) {
    await exec(db, sql`insert into x values (${value})`);
    const query = sql`select v from x where v = ${value}`.into(t.text);
    assert.deepEqual(await scanAll(db, query), [value]);
    assert.deepEqual(await collect(scanIter(db, query)), [value]);
  }
});

check("a blob is a plain Uint8Array of its own, empty or large", async ({ db, by }) => {
  await column(db, by("blob", "bytea"));
  const large = new Uint8Array(1_000_000).map((_, i) => i * 7);
  const blobs = [new Uint8Array(0), large.subarray(3, 9), large];
  for (const blob of blobs) await put(db, blob);
  const unshaped = (await scanAll(db, sql`select v from x`)).map(({ v }) => v);
  for (const found of [await stored(db, t.bytes), unshaped]) {
    assert.equal(found.length, 3);
    found.forEach((bytes, i) => {
      assert.equal(Object.getPrototypeOf(bytes), Uint8Array.prototype);
      assert.equal(bytes.buffer.byteLength, blobs[i].length);
      let at = 0;
      while (at < bytes.length && bytes[at] === blobs[i][at]) at++;
      assert.equal(at, blobs[i].length);
    });
  }
});

check("a value of the wrong type names its row and column", async ({ db }) => {
  const wrong = [
    ["'abc'", t.int, /wanted t\.int, and found text/],
    ["''", t.int, /found text/],
    ["'5'", t.int, /found text/],
    ["5", t.text, /wanted t\.text, and found an integer/],
    ["2", t.bool, /wanted t\.bool/],
    ["null", t.text, /found NULL.*nullable/],
    ["'c'", t.enum(["a", "b"]), /one of a, b/],
    ["'abc'", t.uuid, /t\.uuid/],
    ["'abc'", t.bytes, /t\.bytes/],
    ["'1e5'", t.decimal, /t\.decimal/],
  ];
  for (const [literal, type, pattern] of wrong) {
    const error = await failure(read(db, literal, t.row({ v: type })), "decode", pattern);
    assert.match(error.message, /Row 1, column "v"/);
    assert.equal(error.column, "v");
  }
});

check(
  "what SQLite let into an integer column is not read as one",
  { needs: ["sqlite"] },
  async ({ db }) => {
    await column(db, "integer");
    for (const value of ["abc", 1.5, ""]) {
      await execScript(db, "delete from x; insert into x values (1)");
      await put(db, value);
      await failure(stored(db, t.int), "decode", /Row 2, column "v"/);
    }
  },
);

check("a parameter with no context has the type of its value", async ({ db }) => {
  assert.deepEqual(await scanRow(db, sql`select ${5} as a, ${1.5} as b, ${"5"} as c`), {
    a: 5,
    b: 1.5,
    c: "5",
  });
  const picked = sql`select coalesce(${null}, ${7}) as a, case when 1 = 1 then ${1} else ${0} end as b`;
  assert.deepEqual(await scanRow(db, picked), { a: 7, b: 1 });
  assert.equal(await scanRow(db, sql`select ${9} < ${10}`.into(t.bool)), true);
  const listed = sql`with v(n) as (values (${10}), (${9})) select n from v order by n`;
  assert.deepEqual(await scanAll(db, listed), [{ n: 9 }, { n: 10 }]);
  const date = new Date("2024-01-02T03:04:05.678Z");
  const all = sql`select ${true} as a, ${date} as b, ${Uint8Array.of(1)} as c`;
  assert.deepEqual(await scanRow(db, all.into(t.row({ a: t.bool, b: t.timestamp, c: t.bytes }))), {
    a: true,
    b: date,
    c: Uint8Array.of(1),
  });
  const same = (value) => scanRow(db, sql`select ${value} as v`);
  assert.deepEqual(
    [await same("a"), await same(1), await same("b")],
    [{ v: "a" }, { v: 1 }, { v: "b" }],
  );
});

check(
  "a parameter that does not fit its context gives SQLite's answer, or names sql.value",
  async ({ db }) => {
    await execScript(db, "create table x (v integer); insert into x values (2)");
    const asked = [
      [(p) => sql`select v * ${p} from x`.into(t.real), 1.5, t.real, [3]],
      [(p) => sql`select v from x where v = ${p}`.into(t.int), 2 ** 40, t.int, []],
      [(p) => sql`select v from x where v in ${inArgs([p])}`.into(t.int), 2 ** 40, t.int, []],
      [(p) => sql`select ${p} is null`.into(t.bool), 5, t.int, [false]],
      [(p) => sql`select ${p} is null`.into(t.bool), null, t.text, [true]],
      [(p) => sql`select ${p} + ${p}`.into(t.int), 5, t.int, [10]],
    ];
    for (const [query, value, type, answer] of asked) {
      const bare = await scanAll(db, query(value)).catch((error) => error);
      if (bare instanceof Error) assert.match(bare.message, /sql\.value/);
      else assert.deepEqual(bare, answer);
      assert.deepEqual(await scanAll(db, query(sql.value(value, type))), answer);
    }
  },
);

check(
  "with no shape, Postgres's own types arrive alike on every driver",
  { needs: ["postgres"] },
  async ({ db }) => {
    const query = sql`select true as b, 1.50 as n, 1.5::float8 as f, '{"a":[1]}'::jsonb as j, '2024-01-02'::date as d,
    '2024-01-02 03:04:05'::timestamp as ts, '2024-01-02 03:04:05+09'::timestamptz as tz, array[[1],[null::int]] as ints,
    array['a,"b', 'NULL'] as texts, interval '1 day' as i, 'infinity'::timestamp as never, 5::int2 as small`;
    assert.deepEqual(await scanRow(db, query), {
      b: true,
      n: "1.50",
      f: 1.5,
      j: { a: [1] },
      d: "2024-01-02",
      ts: new Date("2024-01-02T03:04:05Z"),
      tz: new Date("2024-01-01T18:04:05Z"),
      ints: [[1], [null]],
      texts: ['a,"b', "NULL"],
      i: "1 day",
      never: "infinity",
      small: 5,
    });
  },
);

check(
  "one query's times are read by each shape in its own way, on every run",
  { needs: ["postgres", "temporal"] },
  async ({ db }) => {
    const at = (text) => sql`select ${text}::timestamptz as made_at, 1 as n`;
    const [text, date] = ["1969-12-31 23:59:59.000999+00", new Date(-1000)];
    const only = (type) => t.row({ madeAt: type });
    for (let run = 0; run < 3; run++) {
      assert.deepEqual(await scanRow(db, at(text)), { made_at: date, n: 1 });
      assert.deepEqual(await scanRow(db, at(text).into(only(t.timestamp))), { madeAt: date });
      const both = t.row({ madeAt: t.timestamp, exact: t.instant.from("made_at") });
      const [[batched]] = await batch(db, [at(text).into(both)]);
      const [iterated] = await collect(scanIter(db, at(text).into(both)));
      for (const { madeAt, exact } of [await scanRow(db, at(text).into(both)), batched, iterated]) {
        assert.deepEqual([madeAt, exact.epochNanoseconds], [date, -999_001_000n]);
      }
      assert.match((await scanRow(db, at(text).into(only(t.text)))).madeAt, /:59\.000999/);
      assert.equal((await scanRow(db, at("infinity"))).made_at, "infinity");
      assert.match((await scanRow(db, at("290000-06-01"))).made_at, /^290000-06-01/);
      await failure(scanRow(db, at("-infinity").into(only(t.timestamp))), "decode", /spelled/);
    }
  },
);

check(
  "a Postgres enum and an array of it bind and read as text",
  { needs: ["postgres"] },
  async ({ db }) => {
    await execScript(
      db,
      "create type mood as enum ('sad', 'so so'); create table x (v mood, w mood[])",
    );
    const mood = t.enum(["sad", "so so"]);
    await exec(
      db,
      sql`insert into x values (${sql.value("sad", mood)}, ${sql.value(["so so"], t.array(mood))})`,
    );
    const found = sql`select * from x where v in ${inArgs(["sad"])}`.into(
      t.row({ v: mood, w: t.array(mood) }),
    );
    assert.deepEqual(await scanRow(db, found), { v: "sad", w: ["so so"] });
  },
);
