import assert from "node:assert/strict";
import { execScript, sql, t } from "rowkit";
import { createTable, migrate } from "rowkit/migrate";
import { table } from "rowkit/table";
import { stopPostgres } from "../support/postgres.js";
import { leftTo, noPermissions } from "../support/runtime.js";
import { teardown, test } from "../support/test.js";
import { closeDatabases, diff, emptyDatabase } from "./drafts.js";
import { reportOf, valuesOf } from "./engine-reports.js";

const posts = (fields, options) =>
  table(
    "posts",
    { id: t.int, title: t.text, ...fields },
    { key: ["id"], generated: ["id"], ...options },
  );
const names = (list) => list.map(({ action, kind, name }) => `${action} ${kind} ${name}`);

/** A database that had these rows before the last migration. */
async function applied(dialect, migrations, rows = "") {
  const db = await emptyDatabase(dialect, 2);
  await migrate(db, migrations.slice(0, -1));
  await execScript(db, rows);
  await migrate(db, migrations);
  return db;
}

for (const dialect of ["sqlite", "postgres"]) {
  const skip = dialect === "postgres" && (noPermissions || leftTo("Bun"));
  const each = (name, body) => test(`${dialect}: ${name}`, { skip }, body);

  each("declarations keep what is hand-made, and replace what they made", async () => {
    const first = posts(
      { state: t.enum(["a", "b"]), note: t.text.nullable() },
      { indexes: [["note"]] },
    );
    const handMade = `create index by_hand on posts (lower(title)); create index plain on posts (title);
      alter table posts add column n integer check (n > 5); create view titles as select title from posts`;
    const fields = { state: t.enum(["a", "b", "c"]), remark: t.text, n: t.int.nullable() };
    const partial = { fields: ["n"], where: sql`n > 7` };
    const wanted = [posts(fields, { indexes: [partial] })];
    const from = [createTable(first, dialect)[dialect], handMade];
    const { migrations } = await diff(dialect, from, wanted, { renames: ["posts.note=remark"] });
    const db = await applied(dialect, migrations, "insert into posts values (1, 'T', 'a', 'N', 6)");
    await execScript(db, "update posts set state = 'c'");
    await assert.rejects(execScript(db, "update posts set n = 5"), { kind: "check" });
    assert.deepEqual(await valuesOf(db, "select remark, titles.title from posts, titles"), [
      ["N", "T"],
    ]);
    await execScript(db, "drop index by_hand; drop index plain");
    await assert.rejects(execScript(db, "drop index posts_note_idx"));
    const later = await diff(dialect, migrations, [posts({ ...fields, state: t.text })], {
      check: true,
    });
    assert.deepEqual(
      later.differences.map(({ action, kind }) => `${action} ${kind}`),
      ["drop check", "drop index"],
    );
    assert.equal(later.differences[1].name, "posts_n_idx");
  });

  each("a type that suits its declaration is no difference", async () => {
    const key = dialect === "sqlite" ? "integer primary key" : "serial primary key";
    const from = `create table posts (id ${key}, title varchar(50) not null, at timestamp not null default current_timestamp)`;
    const wanted = posts({ at: t.timestamp }, { createdAt: "at" });
    assert.deepEqual((await diff(dialect, from, [wanted])).differences, []);
  });

  each("two defaults differ just when the engine stores other values for them", async () => {
    const pairs = [
      ["integer", "0", "'0'"],
      ["integer", "-7", "'-7'"],
      ["integer", "10", "1"],
      ["real", "1.0", "1.00"],
      ["real", ".5", "'0.50'"],
      ["real", "1.5", "-1.5"],
      ["numeric(9,2)", "1.5", "1.50"],
      ["numeric", "1.5", "1.50"],
      ["bigint", "9007199254740992", "9007199254740993"],
      ["text", "0", "'0'"],
      ["text", "'1.0'", "'1.00'"],
      ["text", "007", "'007'"],
    ];
    const [from, to] = [1, 2].map(
      (side) =>
        `create table a (${pairs.map((pair, i) => `c${i} ${pair[0]} default ${pair[side]}`)})`,
    );
    const stored = [];
    for (const schema of [from, to]) {
      const db = await emptyDatabase(dialect, 1);
      await execScript(db, `${schema}; insert into a default values`);
      const cells = pairs.map((_, i) => `cast(c${i} as text) as c${i}`);
      stored.push(...(await valuesOf(db, `select ${cells} from a`)));
    }
    const { differences } = await diff(dialect, from, to);
    assert.deepEqual(
      differences.map(({ name }) => name),
      pairs.flatMap((_, i) => (stored[0][i] === stored[1][i] ? [] : `a.c${i}`)),
    );
  });

  each("a loss is refused, and a rename is suggested but never guessed", async () => {
    const from = "create table a (id int, note text, n text); create table old (x int, y int)";
    const to =
      "create table a (id int, remark text, n int, must int not null); create table new (x int, y int)";
    const { message } = await diff(dialect, from, to).catch((error) => error);
    for (const part of [
      "--rename a.note=remark",
      "--rename old=new",
      "a.n is narrowed",
      "--allow-drop",
    ]) {
      assert.ok(message.includes(part), message);
    }
    await assert.rejects(
      diff(dialect, from, to, { allowsDrop: true }),
      /a\.must is new.*Give it a default/,
    );
    await assert.rejects(
      diff(dialect, from, to, { renames: ["a.nope=remark"] }),
      /no table or column a\.nope/,
    );
  });

  each("two columns can swap names", async () => {
    const text = `create table "a b" (x text, "y'""" text)`;
    const { migrations } = await diff(dialect, text, text, { renames: [`a b.x=y'"`, `a b.y'"=x`] });
    const db = await applied(dialect, migrations, `insert into "a b" values ('1', '2')`);
    assert.deepEqual(await valuesOf(db, `select x from "a b"`), [["2"]]);
  });

  each(
    "the proof fails for rows that the new schema refuses, and for a view that would break",
    async () => {
      const from = "create table a (x int); insert into a values (1), (1)";
      await assert.rejects(
        diff(dialect, from, "create table a (x int unique)"),
        /failed its proof: up fails/,
      );
      const viewed = [
        createTable(posts({ note: t.text }), dialect)[dialect],
        "create view v as select note from posts",
      ];
      await assert.rejects(
        diff(dialect, viewed, [posts()], { allowsDrop: true }),
        /failed its proof/,
      );
    },
  );

  each("sample rows are found that satisfy the checks", async () => {
    const text = (
      more,
    ) => `create table a (id int primary key, email text not null check (email like '%@%'),
      low int not null check (low > 100), high int not null, code text not null check (length(code) = 12), check (high > low) ${more});
      create table b (x int not null references a, y int not null references a, check (x <> y))`;
    const { notes, rows } = await diff(dialect, text(""), text(", unique (low, id)"));
    assert.ok(rows >= 3 && !notes.join().includes("no sample row"), notes.join());
  });
}

test("sqlite: alter table is used where it works", async () => {
  const to =
    "create table a (id integer primary key, y text not null default 'y' check (y <> ''), z int references a)";
  const { up } = await diff("sqlite", "create table a (id integer primary key, x text)", to, {
    allowsDrop: true,
  });
  assert.equal(up.match(/^alter table/gm).length, 3);
  assert.doesNotMatch(up, /create table/);
});

test("sqlite: case, quotes, order and spare parentheses are no difference", async () => {
  const from = `create table a (id integer primary key, n int default 0 check (n>0 and n!=9), s text default "x" unique, p int references a);
    create index i on a (n asc) where n == 1; create view v as select n as m from a`;
  const to = `CREATE TABLE IF NOT EXISTS [A] (/* key */ "id" INTEGER NOT NULL, \`s\` TEXT DEFAULT ('x'), N INTEGER NULL DEFAULT (0), p INT DEFAULT NULL,
    PRIMARY KEY ("id"), CONSTRAINT u UNIQUE (S), CHECK (("a"."n" > 0) AND (n <> 9)), FOREIGN KEY (p) REFERENCES a (id) ON DELETE NO ACTION);
    CREATE INDEX "i" ON a ("n") WHERE (n = 1); CREATE VIEW v AS SELECT "n" m FROM "a"`;
  assert.deepEqual((await diff("sqlite", from, to)).differences, []);
  for (const [old, text] of [
    ["'x'", "'X'"],
    ["<> 9", "<> 8"],
    ["`s` TEXT", "s TEXT COLLATE NOCASE"],
    ["NO ACTION", "CASCADE"],
  ]) {
    assert.ok(
      (await diff("sqlite", from, to.replace(old, text), { check: true })).differences.length,
      text,
    );
  }
});

test("sqlite: a new or changed full-text index finds the rows that are there", async () => {
  const from = "create table notes (id integer primary key, body text)";
  const indexed = (options) =>
    `${from}; create virtual table search using fts5(body, content=notes, content_rowid=id${options})`;
  const first = await diff("sqlite", from, indexed(""));
  const second = await diff("sqlite", first.migrations, indexed(", tokenize=porter"));
  const db = await applied("sqlite", first.migrations, "insert into notes values (4, 'running')");
  assert.deepEqual(await valuesOf(db, "select rowid from search('running')"), [[4]]);
  await migrate(db, second.migrations);
  assert.deepEqual(await valuesOf(db, "select rowid from search('runs')"), [[4]]);
});

test("sqlite: a full-text index and its triggers survive a rebuild", async () => {
  const from = `create table posts (id integer primary key, title text);
    create virtual table search using fts5(title, content=posts, content_rowid=id);
    create trigger indexed after insert on posts begin insert into search (rowid, title) values (new.id, new.title); end`;
  const { migrations } = await diff("sqlite", from, [posts()]);
  const db = await applied("sqlite", migrations, "insert into posts values (4, 'old news')");
  await execScript(db, "insert into posts values (5, 'new news')");
  assert.deepEqual(await valuesOf(db, "select rowid from search('news')"), [[4], [5]]);
});

const onPostgres = { skip: noPermissions || leftTo("Deno") };

test(
  "postgres: other kinds are listed, and kept where a column under them changes",
  onPostgres,
  async () => {
    const text = (
      type,
    ) => `create table a (id serial primary key, n ${type}); alter table a enable row level security;
    create policy p on a using (n > 0); create view v as select n from a; comment on view v is 'kept'`;
    const more =
      "create function f() returns int return 1; create domain d as int; grant select on a to public";
    const { migrations, unhandled, up } = await diff(
      "postgres",
      text("int"),
      `${text("bigint")}; ${more}`,
    );
    assert.deepEqual(names(unhandled).sort(), [
      "add function f()",
      "add grant select on a to public",
      "add type d",
    ]);
    assert.match(up, /-- Rewrites a, and locks it.*\nalter table a alter column n type bigint;/);
    const query = "select polname::text, obj_description('v'::regclass) from pg_policy";
    assert.deepEqual(await valuesOf(await applied("postgres", migrations), query), [["p", "kept"]]);
  },
);

test(
  "postgres: enums, schemas, counters and computed columns change with their rows",
  onPostgres,
  async () => {
    const from = `create type mood as enum ('sad', 'ok'); create table a (id serial primary key, k int not null, m mood not null default 'ok',
    ms mood[], w int, twice int generated always as (w * 2) stored, s varchar(9))`;
    const to = `create schema app; create sequence app.numbers start 5; create type mood as enum ('blue', 'ok', 'glad');
    create table a (id bigint generated always as identity primary key, k serial, m mood not null default 'glad',
    ms mood[], w bigint, twice bigint generated always as (w * 3) stored, s varchar(3));
    create table app."B" (n int default nextval('app.numbers'), a_id bigint references a)`;
    const { migrations } = await diff("postgres", from, to, {
      renames: ["mood.sad=blue"],
      allowsDrop: true,
    });
    const rows = (text) => `insert into a (k, m, ms, w, s) values (7, 'sad', '{ok}', 2, '${text}')`;
    await assert.rejects(applied("postgres", migrations, rows("too long")), /too long for type/);
    const db = await applied("postgres", migrations, rows("abc"));
    await execScript(db, "insert into a default values");
    const found = await valuesOf(
      db,
      "select concat_ws(' ', id, k, m, ms, twice) from a order by id",
    );
    assert.deepEqual(found.flat(), ["1 7 blue {ok} 6", "2 8 glad"]);
    const fresh = await emptyDatabase("postgres", 1);
    await execScript(fresh, to);
    assert.deepEqual(await reportOf(db), await reportOf(fresh));
  },
);

test("postgres: a difference of a rare kind is listed too", onPostgres, async () => {
  const body = (text) => `function f() returns text language sql as $$select '${text}'$$`;
  const shared = `create table a (id int primary key, n int); create view v as select n from a;
    create sequence s; create sequence u; create type e as enum ('a');`;
  const { unhandled } = await diff(
    "postgres",
    `${shared} create domain d as text; create ${body("a b")}`,
    `${shared} create domain d as text collate "C"; create ${body("a  b")};
    alter table a cluster on a_pkey; alter view v alter n set default 1; alter sequence s owned by a.n;
    alter sequence u set unlogged; revoke usage on type e from public`,
    { check: true },
  );
  assert.deepEqual(names(unhandled).sort(), [
    "add clustering of a",
    "add default of v.n",
    "add grant on type e",
    "add owning column of s",
    "add persistence of u",
    "change function f()",
    "change type d",
  ]);
});

test("sqlite: a no-break space in the target is named", () =>
  assert.rejects(diff("sqlite", [], "create\u00a0table a (n int)"), /no-break space/));

test("sqlite: is true is not is 1", async () => {
  const checked = (value) => `create table a (n int check (n is ${value}))`;
  const { differences } = await diff("sqlite", checked("true"), checked(1), { check: true });
  assert.equal(differences.length, 2);
});

test("postgres: a declared enum adds to the native enum of its column", onPostgres, async () => {
  const from =
    "create type s as enum ('a'); create table posts (id serial primary key, title text not null, s s not null)";
  const { up } = await diff("postgres", from, [posts({ s: t.enum(["a", "b"]) })]);
  assert.deepEqual(up.match(/^\w.*/gm), ["alter type s add value 'b';"]);
});

test(
  "postgres: a column that becomes an array has its value as the one element",
  onPostgres,
  async () => {
    const text = (type) => `create table a (s ${type})`;
    const { migrations } = await diff("postgres", text("text"), text("text[]"), {
      allowsDrop: true,
    });
    const db = await applied("postgres", migrations, "insert into a values ('x,y'), (null)");
    assert.deepEqual(await valuesOf(db, "select s::text from a order by 1"), [['{"x,y"}'], [null]]);
  },
);

teardown("Postgres", () => closeDatabases().then(stopPostgres));
