import assert from "node:assert/strict";
import { exec, execScript, scanRow, sql, t } from "rowkit";
import { createTable } from "rowkit/migrate";
import { between, desc, eq, gte, insertInto, isIn, ne, or, store, table } from "rowkit/table";
import { failure } from "../../contract/case.js";
import { stopPostgres } from "../../support/postgres.js";
import { teardown, test } from "../../support/test.js";
import { onEngines } from "../blog.js";

const members = table(
  "members",
  {
    id: t.int,
    orgId: t.int,
    email: t.text,
    handle: t.text.nullable(),
    plan: t.text,
    balance: t.decimal,
    visits: t.int,
    isLive: t.bool,
  },
  {
    key: ["id"],
    generated: ["id"],
    defaults: { orgId: 1, plan: "free", balance: "0", visits: 0, isLive: true },
    checks: {
      "known plan": (c) => isIn(c.plan, ["free", "it's \\ paid"]),
      in_credit: (c) => or(gte(c.balance, "-9.5"), ne(c.plan, "free")),
      few_visits: (c) => between(c.visits, -1, 100),
      has_at: sql`email like ${"%@%"}`,
    },
    indexes: [
      { name: "by_email", unique: true, fields: (c) => ["orgId", desc(sql`lower(${c.email})`)] },
      {
        name: "by_handle",
        unique: true,
        fields: [sql`replace(handle, ${"."}, ${""}) || ${"?"}`],
        where: (c) => eq(c.isLive, true),
      },
      { fields: (c) => [c.visits], unique: true, where: sql`visits > ${50}` },
      { name: "by_length", fields: [sql`length(email)`] },
    ],
  },
);

async function open(db) {
  await execScript(db, createTable(members)[db.dialect]);
  return store(db, members);
}

onEngines("the engine enforces declared checks and indexes on expressions", async ({ db }) => {
  const all = await open(db);
  await all.insert({ email: "Ann@x", balance: "-9.50", visits: -1, handle: "a.b" });
  await all.insert({ email: "ann@x", orgId: 2, plan: "it's \\ paid", balance: "-100" });
  for (const [row, name] of [
    [{ plan: "gold" }, "known plan"],
    [{ balance: "-10" }, "in_credit"],
    [{ visits: -2 }, "few_visits"],
    [{ email: "nobody" }, "has_at"],
  ]) {
    await failure(all.insert({ email: "b@x", ...row }), "check", new RegExp(name));
  }
  await failure(all.insert({ email: "ANN@x" }), "unique");
  await failure(all.insert({ email: "b@x", handle: "ab" }), "unique");
  await all.insert({ email: "b@x", handle: "ab", isLive: false });
});

onEngines(
  "a builder's upsert targets an index by its name, whatever values it has",
  async ({ db }) => {
    const all = await open(db);
    await all.insert({ email: "Ann@x", handle: "a.b", visits: 60 });
    const insert = (row) => insertInto(members).values(row);
    const skipped = await exec(db, insert({ email: "ANN@x" }).onConflictDoNothing("by_email"));
    assert.equal(skipped.rowsAffected, 0);
    // Postgres changes to a plan that knows no parameter's value after five runs.
    for (let n = 0; n < 8; n++) {
      for (const [on, row] of [
        ["by_email", { email: "ann@X" }],
        ["by_handle", { email: "b@x", handle: "ab." }],
        [["visits"], { email: "c@x", visits: 60 }],
      ]) {
        const upsert = insert(row).onConflictDoUpdate(on, { balance: `${n}` }, { isLive: true });
        assert.equal(await scanRow(db, upsert.returning(members.c.id)), 1);
      }
    }
    await failure(exec(db, insert({ email: "ann@x" }).onConflictDoNothing("by_handle")), "unique");
    for (const on of ["by_length", "email"]) {
      await failure(
        () => insert({ email: "" }).onConflictDoNothing(on),
        "misuse",
        /by_email, by_handle$/,
      );
    }
  },
);

onEngines(
  "a store's upserts target an index on an expression, within their scope",
  async ({ db }) => {
    const all = await open(db);
    const mine = store(db, members, { scope: { orgId: 1 } });
    const on = "by_email";
    const stored = async () =>
      (await all.find({ orderBy: ["id"] })).map(({ email, visits }) => `${email} ${visits}`);
    await all.insertMany([{ email: "Ann@x" }, { email: "Bob@x", orgId: 2, handle: "b.b" }]);
    assert.equal((await mine.upsert({ email: "ANN@x", visits: 1 }, { on })).id, 1);
    await mine.upsert({ email: "ann@x", visits: 2 }, { on, update: ["visits"] });
    assert.deepEqual(await stored(), ["ANN@x 2", "Bob@x 0"]);
    await failure(
      mine.upsert({ email: "c@x", handle: "bb" }, { on: "by_handle" }),
      "unique",
      /by_handle/,
    );

    const rows = ["c.c", "cc", "c..c"].map((handle, visits) => ({ email: "c@x", handle, visits }));
    assert.equal(await mine.upsertMany(rows, { on: "by_handle" }), 3);
    assert.equal(await mine.upsertMany([{ email: "C@x" }], { on, ignoreConflicts: true }), 0);
    assert.deepEqual(await stored(), ["ANN@x 2", "Bob@x 0", "c@x 2"]);

    // With a generated key, a scope only updates.
    await mine.upsert({ id: 1, email: "aNN@x", visits: 3 }, { on });
    await mine.upsertMany([{ id: 1, email: "anN@x" }], { on });
    await failure(mine.upsert({ id: 2, email: "bob@x" }, { on }), "not_found");
    await failure(mine.upsertMany([{ id: 99, email: "new@x" }], { on }), "not_found");
    await failure(mine.upsert({ id: 1, email: "d@x" }, { on: "by_handle" }), "not_found");
    await failure(mine.upsert({ email: "d@x" }, { on: "email" }), "misuse", /by_email/);
    assert.deepEqual(await stored(), ["anN@x 3", "Bob@x 0", "c@x 2"]);
  },
);

test("a check or an index that can't be created is refused when it is declared", async () => {
  const lower = sql`lower(a)`;
  for (const [options, message] of [
    [{ checks: { positive: "a > 0" } }, /checks.positive takes a fragment/],
    [{ checks: [sql`true`] }, /checks must be a plain object/],
    [{ indexes: [[lower]] }, /needs a name/],
    [{ indexes: [{ name: "i", fields: () => [] }] }, /at least one/],
    [{ indexes: [{ name: "i", fields: (c) => [c.b] }] }, /An index takes .* not undefined/],
    [{ indexes: [{ name: "i", fields: [desc(lower, { nulls: "last" })] }] }, /nulls/],
    [{ indexes: [{ fields: ["a"], where: () => "a > 0" }] }, /where takes a fragment/],
    [
      {
        indexes: [
          { name: "i", fields: ["a"] },
          { name: "i", fields: [lower] },
        ],
      },
      /Two indexes/,
    ],
  ]) {
    await failure(() => table("x", { a: t.text }, options), "misuse", message);
  }
});

teardown("Postgres", stopPostgres);
