import assert from "node:assert/strict";
import { execScript } from "rowkit";
import { connect } from "rowkit/connect";
import { chinookScript, noChinook } from "../support/chinook.js";
import { emptyPostgres, stopPostgres } from "../support/postgres.js";
import { tsc } from "../support/programs.js";
import { noPermissions } from "../support/runtime.js";
import { teardown, test } from "../support/test.js";
import { inCheckout, project, SOURCE_PATHS } from "./project.js";

const READ_ALL = `import { scanAll, sql } from "rowkit";
import { connect } from "rowkit/connect";
import * as tables from "./pulled.ts";
const db = await connect(process.env.DATABASE_URL);
const rows = {};
for (const [name, each] of Object.entries(tables)) {
  rows[name] = await scanAll(db, sql\`select \${sql.join(Object.values(each.c))} from \${each}\`.into(each.row));
}
await db.close();
const counts = Object.values(rows).map((all) => all.length);
const first = Object.fromEntries(Object.entries(rows).map(([name, all]) => [name, all[0]]));
console.log(JSON.stringify({ counts, first }, (_, v) => (typeof v === "bigint" ? v + "n" : v)));`;

const DECLARED = `import { sql, t } from "rowkit";
import { table } from "rowkit/table";
export const users = table("users", { id: t.int, name: t.text, role: t.enum(["a", "it's"]), isLive: t.bool, bio: t.text.nullable() },
  { key: ["id"], generated: ["id"], unique: [["name"]], defaults: { role: "a" } });
export default { posts: table("posts", { id: t.int, userId: t.int, views: t.int },
  { key: ["id"], indexes: [{ fields: ["-views"], where: sql\`views > 0\` }], defaults: { views: sql\`0\` },
    references: [{ fields: ["userId"], table: users, onDelete: "cascade" }] }) };`;

const DRIFTED = `create table users (id integer primary key, name text, role text not null check (role in ('a', 'b')),
  is_live text not null, extra text, needed text not null);
create table posts (id integer not null, user_id integer not null references users, views integer not null)`;

const ODD = {
  sqlite: `create table "class" ("my id" integer primary key, "2nd" text default '\`\\', userID bigint, user_id real,
      "__proto__" blob, seen datetime, born date, flag boolean, loose, doc json, twice int as (userID * 2));
    insert into "class" values (1, 'a', 9007199254740993, 1.5, x'00', 1700000000000, '2024-01-02', 1, 7, '[1]');
    create table "a.b" (x text, y text, t integer references CLASS, primary key (y, x)) without rowid;
    create index lowered on "a.b" (lower(x));
    create view v as select "my id" from "class";`,
  postgres: `create type mood as enum ('sad', 'ok'); create domain big as bigint not null;
    create table "class" ("my id" serial primary key, "2nd" text default '\`\\', "userID" big, user_id real,
      "__proto__" bytea, seen timestamptz, born date, flag boolean, moods mood[], doc jsonb, span interval,
      size varchar(5) check (size in ('s', 'm')), grid int[][], twice bigint generated always as ("userID" * 2) stored);
    insert into "class" values (1, 'a', 9007199254740993, 1.5, 'x', '2023-11-14 22:13:20Z', '2024-01-02', true, '{ok}', '[1]', '1 day', 's', '{{1}}');
    create table "a.b" (x text, y text, t integer references "class", primary key (y, x));
    create index lowered on "a.b" (lower(x));
    create view v as select "my id" from "class";`,
};

async function succeed(running) {
  const { code, out, err } = await running;
  assert.equal(code, 0, out + err);
  return out;
}

/** Pulls, and shows that the module compiles, has no drift, and reads every row. */
async function pullAndRead(app) {
  await succeed(app.rowkit("pull --out pulled.ts"));
  const config = {
    extends: inCheckout("tsconfig.json"),
    compilerOptions: { types: [], paths: SOURCE_PATHS },
    include: ["pulled.ts"],
  };
  app.write("check.json", JSON.stringify(config));
  await succeed(app.run(tsc("-p", "check.json")));
  await succeed(app.rowkit("check pulled.ts --strict"));
  app.write("read.js", READ_ALL);
  return JSON.parse(await succeed(app.script("read.js")));
}

for (const dialect of ["sqlite", "postgres"]) {
  const check = (name, run, skip = noPermissions) =>
    test(`${dialect}: ${name}`, { skip, timeout: 180_000 }, async () => {
      using app = project({ "tables.ts": DECLARED });
      app.env.DATABASE_URL = dialect === "sqlite" ? app.file("app.db") : await emptyPostgres();
      await run(app, async (script) => {
        await using db = await connect(app.env.DATABASE_URL);
        await execScript(db, script);
      });
    });

  check(
    "a migration written from declarations has no drift, and can be pulled back",
    async (app) => {
      await succeed(app.rowkit("migrate new init --from tables.ts"));
      await succeed(app.rowkit("migrate up"));
      assert.match(
        await succeed(app.rowkit("check tables.ts --strict")),
        /2 tables checked: no drift/,
      );
      const pulled = await succeed(app.rowkit("pull"));
      for (const part of [
        `role: t.enum(["a", "it's"])`,
        "isLive: t.bool",
        'unique: [["name"]]',
        'generated: ["id"]',
        'fields: ["-views"]',
        'table: () => users, onDelete: "cascade"',
      ]) {
        assert.ok(pulled.includes(part), `${part} in ${pulled}`);
      }
      assert.doesNotMatch(pulled, /rowkit_migrations|pulled/);
      await succeed(app.rowkit("migrate down"));
      const { code, out } = await app.rowkit("check tables.ts --table posts");
      assert.deepEqual([code, out.split("\n")[0]], [1, "drift  posts is not in the database"]);
      assert.match(await succeed(app.rowkit("migrate new more --from tables.ts")), /every table/);
      app.write(
        "relations.ts",
        `import { hasMany } from "rowkit/table";
         import { users } from "./tables.ts";
         export const written = hasMany(users, "id");`,
      );
      assert.match((await app.rowkit("check relations.ts")).err, /exports no table/);
    },
  );

  check("check names each kind of drift", async (app, load) => {
    await load(DRIFTED);
    const { code, out } = await app.rowkit("check tables.ts --json");
    const found = JSON.parse(out).differences.map(
      (d) => `${d.isDrift ? "" : "note "}${d.table} ${d.column ?? "-"} ${d.kind}`,
    );
    assert.equal(code, 1);
    assert.deepEqual(found, [
      "posts views default",
      "posts - key",
      "posts - index",
      "posts - reference",
      ...(dialect === "postgres" ? ["users id default"] : []),
      "users name nullability",
      "users role type",
      "users is_live type",
      "users bio column",
      "note users extra column",
      "users needed column",
      "users - unique",
    ]);
  });

  check(
    "check wants each declared foreign key, and notes what else there is",
    async (app, load) => {
      await load(`create table a (id integer not null primary key, b integer not null unique references a,
      c integer not null)`);
      app.write(
        "a.ts",
        `import { t } from "rowkit";
       import { table } from "rowkit/table";
       export const a = table("a", { id: t.int, b: t.int, c: t.int },
         { key: ["id"], references: [{ fields: ["c"], table: () => a }] });`,
      );
      const { code, out } = await app.rowkit("check a.ts");
      assert.equal(code, 1);
      assert.match(out, /^drift +a has no foreign key from \(c\)/m);
      assert.match(out, /^note +a is unique on \(b\)/m);
      assert.match(out, /^note +a has a foreign key from \(b\)/m);
      assert.match((await app.rowkit("check a.ts --table z")).err, /no table "z", only a/);
    },
  );

  check("pull and check leave another tool's ledger out, unless it is named", async (app, load) => {
    await load(`create table notes (id integer primary key);
      create table _prisma_migrations (id text primary key);
      create table schema_migrations (version text primary key)`);
    const { tables } = JSON.parse(await succeed(app.rowkit("pull --out all.ts --json")));
    assert.deepEqual(tables, ["notes"]);
    await succeed(app.rowkit("pull --table notes,schema_migrations --out both.ts"));
    await load("drop table schema_migrations");
    const checked = await succeed(app.rowkit("check both.ts --strict"));
    assert.match(checked, /^skip +schema_migrations.*1 table checked/s);
    const named = await app.rowkit("check both.ts --table schema_migrations");
    assert.match(named.out, /^drift +schema_migrations is not in the database/);
  });

  check("pull copes with odd names and types", async (app, load) => {
    await load(ODD[dialect]);
    const { first } = await pullAndRead(app);
    app.write("pulled.ts", `${app.read("pulled.ts")}// mine`);
    assert.match((await app.rowkit("pull --out pulled.ts")).err, /may have been edited/);
    const own = {
      sqlite: { loose: 7 },
      postgres: { moods: ["ok"], span: "1 day", size: "s", grid: [[1]] },
    };
    assert.deepEqual(first.classTable, {
      myId: 1,
      _2nd: "a",
      userId: "9007199254740993n",
      userId2: 1.5,
      proto: { 0: dialect === "sqlite" ? 0 : 120 },
      seen: "2023-11-14T22:13:20.000Z",
      born: "2024-01-02",
      flag: true,
      doc: [1],
      twice: "18014398509481986n",
      ...own[dialect],
    });
  });

  check(
    "what is pulled from Chinook compiles, and reads every row of every table",
    async (app, load) => {
      await load(chinookScript(dialect));
      const { counts, first } = await pullAndRead(app);
      assert.deepEqual(counts, [347, 275, 59, 8, 25, 412, 2240, 5, 18, 8715, 3503]);
      assert.deepEqual(
        [first.invoice.total, first.invoice.invoiceDate],
        ["1.98", "2021-01-01T00:00:00.000Z"],
      );
    },
    noChinook,
  );
}

teardown("Postgres", stopPostgres);
