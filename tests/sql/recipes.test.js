import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { exec, execScript, inArgs, scanAll, scanRow, sql, t } from "rowkit";
import { createTable } from "rowkit/migrate";
import { store, table } from "rowkit/table";
import { temporaryFolder } from "../support/folders.js";
import { asAdmin, stopPostgres } from "../support/postgres.js";
import { noPermissions } from "../support/runtime.js";
import { postgres4 } from "../support/targets/postgres.js";
import { teardown, test } from "../support/test.js";

/** The example under a heading of the page, as a module. */
async function recipe(heading, folder) {
  const page = readFileSync(new URL("../../docs/postgres-types.md", import.meta.url), "utf8");
  const [, code] = /^```ts\n(.*?)^```/ms.exec(page.slice(page.indexOf(`## ${heading}\n`)));
  const rowkit = JSON.stringify(new URL("../../mod.ts", import.meta.url).href);
  writeFileSync(folder.file("recipe.ts"), code.replace('"rowkit"', rowkit));
  return await import(pathToFileURL(folder.file("recipe.ts")).href);
}

const available = noPermissions ? [] : await asAdmin("select name from pg_available_extensions");
const lacks = (extension) =>
  noPermissions ||
  (extension &&
    !available.some(({ name }) => name === extension) &&
    `the server has no ${extension} extension`);

// Of the two values, `find(wanted)` must give the first.
const RECIPES = [
  {
    heading: "pgvector",
    extension: "vector",
    sqlType: "vector(3)",
    values: [
      [1, 0.5, 0],
      [0, 0, 1],
    ],
    wanted: [2, 1, 0],
  },
  {
    heading: "citext",
    extension: "citext",
    sqlType: "citext",
    values: ["Ann@example.com", "bo"],
    wanted: "ANN@example.COM",
  },
  {
    heading: "interval",
    sqlType: "interval",
    values: [
      { months: 14, days: -3, seconds: 90_061.5 },
      { months: -1, days: 1, seconds: -0.25 },
    ],
    wanted: { months: 0, days: 1, seconds: 0 },
  },
  {
    heading: "time",
    sqlType: "time without time zone",
    values: [
      { hour: 23, minute: 5, second: 1.25 },
      { hour: 0, minute: 0, second: 0 },
    ],
    wanted: { hour: 9, minute: 30, second: 0 },
  },
  {
    heading: "Ranges",
    sqlType: "int4range",
    values: [
      { from: 5, until: null },
      { from: 0, until: 0 },
    ],
    wanted: { from: null, until: 6 },
  },
];

for (const { heading, extension, sqlType, values, wanted } of RECIPES) {
  test(`the recipe for ${heading} makes its column, and stores and finds its values`, {
    skip: lacks(extension),
  }, async () => {
    using folder = temporaryFolder();
    const { type, find } = await recipe(heading, folder);
    await using db = await postgres4.open();
    if (extension) await exec(db, sql`create extension ${sql.id(extension)}`);
    const items = table("items", { id: t.int, value: type }, { key: ["id"] });
    await execScript(db, createTable(items).postgres);
    const made = sql`select format_type(atttypid, atttypmod) from pg_attribute
      where attrelid = 'items'::regclass and attname = 'value'`;
    assert.equal(await scanRow(db, made.into(t.text)), sqlType);
    const rows = values.map((value, id) => ({ id, value }));
    await store(db, items).insertMany(rows);
    assert.deepEqual(await store(db, items).find({ orderBy: ["id"] }), rows);
    assert.deepEqual(await scanAll(db, find(wanted)), [values[0]]);
  });
}

test("text that is compared with citext ignores case, however it is bound", {
  skip: lacks("citext"),
}, async () => {
  await using db = await postgres4.open();
  await execScript(
    db,
    "create extension citext; create table users as select 'Ann'::citext as name",
  );
  const typed = sql.value("ANN", t.text);
  for (const condition of [
    sql`name = ${"ANN"}`,
    sql`name = ${typed}`,
    sql`${typed} = name`,
    sql`name like ${typed}`,
    sql`name in (${typed}, ${typed})`,
    sql`name in ${inArgs([typed])}`,
    sql`name = any(${sql.value(["ANN"], t.array(t.text))})`,
    sql.params("name::text = :name or name = :name", { name: "ANN" }),
  ]) {
    assert.equal(await scanRow(db, sql`select ${condition} from users`.into(t.bool)), true);
  }
});

teardown("Postgres", stopPostgres);
