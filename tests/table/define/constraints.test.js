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
