import assert from "node:assert/strict";
import fc from "fast-check";
import { batch, execScript, inArgs, scanAll, sql, t } from "rowkit";
import { contract } from "./case.js";
import { SAMPLES } from "./column-samples.js";

const { cases, check } = contract();

export { cases };

const seed = 20_240_102;
// deepEqual sees no difference between two instants.
const comparable = (value) => value?.epochNanoseconds ?? value;

async function comesBack({ db, by, target }, [type, sqlite, postgres, values, how = {}], name) {
  const x = sql.id(name);
  await execScript(db, `create table "${name}" (id integer, v ${by(sqlite, postgres)})`);
  const selected = how.isWide && target.lacks.int64 ? sql`cast(v as text)` : sql`v`;
  const property = fc.asyncProperty(
    fc.array(values, { minLength: 1, maxLength: 30, size: "max" }),
    fc.boolean(),
    async (all, isBare) => {
      const bound = all.map((value) => (isBare && how.isBare ? value : sql.value(value, type)));
      const rows = sql.join(bound.map((value, id) => sql`(${id}, ${value})`));
      await batch(db, [sql`delete from ${x}`, sql`insert into ${x} values ${rows}`]);
      const where = async (condition) =>
        (
          await scanAll(
            db,
            sql`select ${selected} from ${x} where ${condition} order by id`.into(type),
          )
        ).map(comparable);
      const expected = all.map(comparable);
      assert.deepEqual(
        await where(how.isUnlisted ? sql`true` : sql`v in ${inArgs(bound)}`),
        expected,
      );
      assert.deepEqual(await where(sql`id = 0 and v = ${bound[0]}`), expected.slice(0, 1));
    },
  );
  await fc.assert(property, { seed, numRuns: 8 });
}

// A new connection costs more than one type's turn, so the types that need the same share a case.
const groups = Object.groupBy(Object.keys(SAMPLES), (name) => SAMPLES[name][4]?.needs ?? "");

for (const [needs, names] of Object.entries(groups)) {
  check(
    `any value of ${needs ? `a type that needs ${needs}` : "each column type"} comes back equal, and is found by itself and in a list`,
    { needs: needs ? needs.split(",") : [] },
    async (context) => {
      for (const name of names) {
        await comesBack(context, SAMPLES[name], name).catch((cause) => {
          throw new Error(`${name}: ${cause.message}\n${cause.cause?.message}`, { cause });
        });
      }
    },
  );
}

check("inArgs gives the rows that a filter in JavaScript gives", async ({ db }) => {
  const words = ["", "a", "A", "1", "01", "a,b", '"', null];
  const rows = [0, 1, -1, 2, null]
    .flatMap((n) => words.map((s) => ({ n, s })))
    .map((row, id) => ({ id, ...row }));
  await execScript(db, "create table x (id integer, n integer, s text)");
  await batch(
    db,
    rows.map(({ id, n, s }) => sql`insert into x values (${id}, ${n}, ${s})`),
  );
  const pair = fc.record({
    n: fc.integer({ min: -2, max: 3 }),
    s: fc.constantFrom(...words.slice(0, -1), "z"),
  });
  const property = fc.asyncProperty(
    fc.array(pair),
    fc.constantFrom(["n"], ["s"], ["n", "s"]),
    fc.boolean(),
    async (pairs, keys, isNegated) => {
      const list = pairs.map((item) => (keys.length > 1 ? [item.n, item.s] : item[keys[0]]));
      const equals = (row, item) => keys.every((key) => row[key] === item[key]);
      // NULL is neither equal to a value nor different from it.
      const differs = (row, item) =>
        keys.some((key) => row[key] !== null && row[key] !== item[key]);
      const kept = rows.filter((row) =>
        isNegated
          ? pairs.every((item) => differs(row, item))
          : pairs.some((item) => equals(row, item)),
      );
      const test = sql`(${sql.join(keys.map((key) => sql.id(key)))}) ${isNegated ? sql`not in` : sql`in`} ${inArgs(list)}`;
      assert.deepEqual(
        await scanAll(db, sql`select id from x where ${test} order by id`.into(t.int)),
        kept.map(({ id }) => id),
      );
    },
  );
  await fc.assert(property, { seed, numRuns: 60 });
});
