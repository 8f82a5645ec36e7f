import assert from "node:assert/strict";
import fc from "fast-check";
import { isDbError, render, scanRow, sql, t } from "rowkit";
import { engines } from "../support/targets.js";
import { test } from "../support/test.js";

const seed = 20_240_102;

/** The work's answer, or nothing if it throws a `DbError`. */
async function answer(work) {
  try {
    return await work();
  } catch (error) {
    if (!isDbError(error)) throw error;
  }
}

const made = (pieces) =>
  fc.oneof(
    fc.string({ unit: "binary" }),
    fc.array(fc.constantFrom(...pieces), { size: "medium" }).map((parts) => parts.join("")),
  );

const SQL =
  `' " \` [ ] ( ) ; -- /* */ $ $$ $a$ $1 ? ?1 : :: :a E' \\ \n \0 select begin end é 1`.split(" ");

test("any text as SQL is rendered unchanged, or refused with a DbError", async () => {
  const property = fc.asyncProperty(
    made([...SQL, " "]),
    fc.constantFrom("sqlite", "postgres"),
    async (text, dialect) => {
      const rendered = await answer(() => render(sql.unsafe(text), dialect));
      if (rendered) assert.equal(rendered.text.trimEnd(), text.trimEnd());
      for (const args of [[], [1], { a: 1 }]) {
        const bound = await answer(() => render(sql.params(text, args), dialect));
        if (bound) assert.equal(bound.args.length > 0, Object.keys(args).length > 0);
      }
    },
  );
  await fc.assert(property, { seed, numRuns: 1500 });
});

test("whatever is quoted stays one string, with no parameter found inside it", async () => {
  await using db = await engines[0].open();
  const property = fc.asyncProperty(made(SQL.filter((piece) => piece !== "\0")), async (text) => {
    fc.pre(!text.includes("\0"));
    const query = sql.params(`select '${text.replaceAll("'", "''")}' || ?`, ["!"]);
    assert.equal(await scanRow(db, query.into(t.text)), `${text}!`);
  });
  await fc.assert(property, { seed, numRuns: 300 });
});

test("a time is read as the instant that was spelled, in every spelling", async () => {
  await using db = await engines[0].open();
  const property = fc.asyncProperty(
    fc.date({ min: new Date("0001-01-02"), max: new Date("9999-12-30"), noInvalidDate: true }),
    fc.constantFrom(" ", "T"),
    fc.constantFrom("", "9", "999"),
    fc.constantFrom(["", 0], ["Z", 0], ["+00", 0], ["-03", -180], ["+05:45", 345], ["-0330", -210]),
    async (date, middle, finer, [zone, minutes]) => {
      const local = new Date(date.getTime() + minutes * 60_000).toISOString();
      const text = local.replace("T", middle).replace("Z", finer + zone);
      assert.deepEqual(await scanRow(db, sql`select ${text}`.into(t.timestamp)), date);
    },
  );
  await fc.assert(property, { seed, numRuns: 1000 });
});

test("any damaged time is refused, or read alike as a Date and as an instant", async () => {
  await using db = await engines[0].open();
  const edit = fc.tuple(fc.nat(30), fc.nat(2), fc.constantFrom("", ..."0123569-+:. TZx٣"));
  const damaged = fc
    .array(edit, { maxLength: 3 })
    .map((edits) =>
      edits.reduce(
        (text, [at, cut, put]) => text.slice(0, at) + put + text.slice(at + cut),
        "2024-02-29 23:59:58.123+09:30",
      ),
    );
  const property = fc.asyncProperty(fc.oneof(damaged, damaged, fc.string()), async (text) => {
    const read = (type) => answer(() => scanRow(db, sql`select ${text}`.into(type)));
    assert.equal((await read(t.timestamp))?.getTime(), (await read(t.instant))?.epochMilliseconds);
  });
  await fc.assert(property, { seed, numRuns: 2000 });
});

// Work that grew with the square of these would not end within any test's time limit.
test("half a megabyte of any one opening is answered", async () => {
  await using db = await engines[0].open();
  for (const piece of ["'", "/*", "$a", "$a$", "E'\\", "(", ":", "[", "0", "2024-01-02 "]) {
    const text = piece.repeat(500_000 / piece.length);
    for (const dialect of ["sqlite", "postgres"])
      await answer(() => render(sql.params(text), dialect));
    assert.equal(await answer(() => scanRow(db, sql`select ${text}`.into(t.timestamp))), undefined);
  }
});
