import assert from "node:assert/strict";
import { render, sql, t } from "rowkit";
import { eq, fold, select, table } from "rowkit/table";
import { failure } from "../../contract/case.js";
import { test } from "../../support/test.js";
import { users } from "../blog.js";

const text = (fragment) => render(fragment, "postgres").text;

test("a table, an alias and a column interpolate as their quoted names", () => {
  const events = table("audit.events", { id: t.int });
  assert.equal(text(sql`${events.c.id} from ${events}`), '"events"."id" from "audit"."events"');
  const e = events.as('e"1');
  assert.equal(text(sql`${e.c.id} from ${e}`), '"e""1"."id" from "audit"."events" as "e""1"');
  assert.equal(text(table("a.b", { id: t.int }, { schema: "main" })), '"main"."a.b"');
});

test("column names follow the naming rule, unless from() gives one", () => {
  const fields = { userID: t.int, rawHTMLBody: t.text, line2: t.text, note: t.text.from("N") };
  const names = (naming) => text(table("x", fields, { naming }).columns({ qualified: false }));
  assert.equal(names(undefined), '"user_id", "raw_html_body", "line2", "N"');
  assert.equal(names("PascalCase"), '"UserID", "RawHTMLBody", "Line2", "N"');
  assert.equal(names("verbatim"), '"userID", "rawHTMLBody", "line2", "N"');
  assert.equal(
    names((field) => `f_${field}`),
    '"f_userID", "f_rawHTMLBody", "f_line2", "N"',
  );
});

test("a column list is qualified, and can be prefixed for a nested row", () => {
  const u = users.as("u");
  assert.equal(text(u.columns()), '"u"."id", "u"."name", "u"."manager_id"');
  assert.match(text(u.columns({ prefix: "author" })), /^"u"."id" as "author.id", /);
});

test("a mistake in a declaration is refused, and named", async () => {
  const fields = { id: t.int, at: t.timestamp, note: t.text.nullable() };
  for (const [options, pattern] of [
    [{ key: ["di"] }, /key: "di" is no field of x, which has id, at, note/],
    [{ key: ["note"] }, /can't be .nullable/],
    [{ keys: ["id"] }, /Unknown option "keys"/],
    [{ generated: ["di"] }, /generated: "di"/],
    [{ defaults: { di: 1 } }, /defaults: "di"/],
    [{ unique: ["id"] }, /Each set in unique must list fields/],
    [{ indexes: [["-di"]] }, /An index: "di"/],
    [{ references: [{ fields: ["id"], table: "users" }] }, /takes a table/],
    [{ references: [{ fields: ["id", "at"], table: users }] }, /has 2 fields, and refers to 1/],
    [{ references: [{ fields: ["id"], table: users, onDelete: "drop" }] }, /onDelete must be/],
    [{ createdAt: "id" }, /must be a time/],
    [{ softDelete: "at" }, /must be .nullable/],
    [{ naming: () => "same" }, /Two fields of x/],
  ]) {
    await failure(() => table("x", fields, options), "misuse", pattern);
  }
  await failure(() => table("x", { id: Number }), "misuse", /x.id takes a column type/);
  await failure(() => table("x", fields, { defaults: { id: "1" } }), "invalid_input", /x.id/);
});

test("a builder's methods leave it as it was", () => {
  const all = select().from(users);
  const before = text(all);
  assert.match(text(all.where(eq(users.c.id, 1)).orderBy("-name").limit(1)), /where .* limit 1$/);
  assert.equal(text(all), before);
});

test("fold gathers unsorted rows, side by side and in depth, and changes none", () => {
  const row = (id, album, track, tag) => Object.freeze({ id, album, track, tag });
  const rows = [
    row(1, { id: 10 }, { id: 100 }, { at: new Date(1) }),
    row(2, null, null, { at: null }),
    row(1, { id: 11 }, null, { at: new Date(1) }),
    row(1, { id: 10 }, { id: 101 }, { at: new Date(2) }),
  ];
  const tracks = { from: "track", key: "id" };
  const level = {
    key: "id",
    with: {
      albums: { from: "album", key: "id", with: { tracks } },
      tags: { from: "tag", key: ["at"] },
    },
  };
  assert.deepEqual(fold(rows, level), [
    {
      id: 1,
      albums: [
        { id: 10, tracks: [{ id: 100 }, { id: 101 }] },
        { id: 11, tracks: [] },
      ],
      tags: [{ at: new Date(1) }, { at: new Date(2) }],
    },
    { id: 2, albums: [], tags: [] },
  ]);
});

test("fold refuses a key that the rows lack, rather than merge them all", async () => {
  await failure(() => fold([{ id: 1 }, { id: 2 }], { key: "di" }), "misuse", /no field "di"/);
});
