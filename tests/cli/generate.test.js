import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import process from "node:process";
import { asAdmin, emptyPostgres, stopPostgres } from "../support/postgres.js";
import { isDeno, leftTo, noPermissions } from "../support/runtime.js";
import { teardown, test } from "../support/test.js";
import { scripts } from "../typed-sql/migrations.ts";
import { inCheckout, project } from "./project.js";

const options = { skip: noPermissions };
const SCHEMA = { "migrations/1_schema.sql": scripts.sqlite };
const GENERATE = "generate queries --dialect sqlite --out queries.ts";
const fixture = (name) => inCheckout(`tests/typed-sql/${name}`);
const checkFixture = (dialect) =>
  `generate ${fixture("queries.sql")} --tables ${fixture("tables.ts")} --out ${fixture(`${dialect}.ts`)} --check`;

async function expect(running, code, pattern = /^/) {
  const result = await running;
  assert.equal(result.code, code, result.out + result.err);
  assert.match(result.out + result.err, pattern);
  return result;
}

// The contract suite runs these two modules on every adapter, and tests/types checks their types.

test("the module that runs on every SQLite adapter is what generate writes", options, async () => {
  using app = project(SCHEMA);
  const { out } = await expect(app.rowkit(`${checkFixture("sqlite")} --dialect sqlite --json`), 0);
  const { queries } = JSON.parse(out);
  assert.deepEqual(
    queries.find(({ name }) => name === "postsBy"),
    {
      name: "postsBy",
      params: [
        { name: "authors", type: "int[]", nullable: false },
        { name: "least", type: "int", nullable: false },
      ],
      columns: [
        { name: "id", type: "int", nullable: false },
        { name: "title", type: "text", nullable: false },
        { name: "editorName", type: "text", nullable: true },
      ],
    },
  );
  assert.match(
    readFileSync(fixture("sqlite.ts"), "utf8"),
    /\/\*\* The posts of some authors, .*\nexport function postsBy/,
  );
  if (isDeno)
    await expect(
      app.run([
        process.execPath,
        "check",
        "--config",
        inCheckout("deno.json"),
        fixture("sqlite.ts"),
        fixture("postgres.ts"),
      ]),
      0,
    );
});

test(
  "a server that is read-only gives the module that runs on every Postgres adapter",
  options,
  async () => {
    using app = project();
    const url = await emptyPostgres();
    await asAdmin(scripts.postgres, url);
    const name = new URL(url).pathname.slice(1);
    await asAdmin(`alter database ${name} set default_transaction_read_only = on`);
    try {
      await expect(app.rowkit(`${checkFixture("postgres")} --url ${url}`), 0, /up to date/);
    } finally {
      await asAdmin(`alter database ${name} reset default_transaction_read_only`);
    }
  },
);

test("Postgres migrations need no server, and may create extensions", {
  skip: noPermissions || leftTo("Bun"),
}, async () => {
  using app = project({
    "migrations.js": `export default [{ id: "1", up: ${JSON.stringify(`create extension "uuid-ossp"; ${scripts.postgres}`)} }];`,
  });
  await expect(
    app.rowkit(`${checkFixture("postgres")} --module migrations.js --dialect postgres`),
    0,
    /up to date/,
  );
});

test("every problem is reported at its place, and the old module stays", options, async () => {
  const queries = [
    "-- name: typo\nselect id,\n\ttitel from posts;",
    "select 1;",
    "-- name: twins\nselect * from posts p join users u on u.id = p.id;",
    "-- name: vague\nselect meta ->> 'a' as a, :x is null as b from posts;",
    "-- name: Typo :two\nselect 1;",
    "-- name: embeds\nselect sqlc.embed(posts) from posts;",
    "-- name: both\nselect id from posts where id in (:ids) or :ids is null;",
    "-- name: overridden\n-- column: viewz int\nselect views from posts;",
    "-- name: noRows :one\ndelete from posts;",
    "-- name: delete\nselect 1 as one;",
    "-- name: sorted\nselect id from posts order by :column desc;",
  ];
  using app = project({
    ...SCHEMA,
    "queries/a.sql": queries.join("\n"),
    "queries/more/b.sql": "-- name: typo\nselect 1 as one;\n-- name: open\nselect 'a;",
    "queries.ts": "// Written by `rowkit generate`. Earlier.",
  });
  const { out, err } = await expect(app.rowkit(`${GENERATE} --json`), 1);
  assert.match(
    err,
    /queries\/a.sql:3:2: no such column: titel; did you mean title\?\n {2}\ttitel from posts;\n {2}\t\^\n/,
  );
  const expected = [
    /a.sql:3:2 /,
    /a.sql:4:1 This statement has no name/,
    /a.sql:6:8 Two columns would be the field id/,
    /a.sql:8:8 SQLite gives a no type: cast it, or .* -- column: a text/,
    /a.sql:8:27 Nothing gives :x a type/,
    /a.sql:9:15 :two is none of/,
    /a.sql:12:8 sqlc.embed is not supported/,
    /a.sql:14:44 :ids is a list/,
    /a.sql:16:12 overridden has no column viewz views/,
    /a.sql:18:10 noRows is :one, but returns no rows/,
    /a.sql:20:10 A function can't be named delete/,
    /a.sql:23:31 A parameter is a value/,
    /b.sql:1:10 typo is the name of the query at queries\/a.sql:1 too/,
    /b.sql:4:8 The string .* never closes/,
  ];
  const lines = JSON.parse(out).problems.map(
    (p) => `${p.file}:${p.line}:${p.column} ${p.message} ${p.suggestion}`,
  );
  assert.equal(lines.length, expected.length, err);
  for (const [i, pattern] of expected.entries()) assert.match(lines[i], pattern);
  assert.match(app.read("queries.ts"), /Earlier/);
});

test("a query whose columns can't be told is an error, unless it is :exec", options, async () => {
  const query = (head) => `-- name: ${head}\nselect * from pragma_table_info('users');\n`;
  using app = project({ ...SCHEMA, "queries/a.sql": query("run :exec") + query("read") });
  const { out } = await app.rowkit(`${GENERATE} --json`);
  const messages = JSON.parse(out).problems.map(({ message }) => message);
  assert.equal(messages.length, 1);
  assert.match(messages[0], /^read's columns can't be told/);
});

test(
  "files as Windows saves them give the same module, and --check tells a stale one",
  options,
  async () => {
    const query = (name) =>
      `-- name: ${name}\n-- Café.\nselect 'a\nb' as text\nfrom users where id = :id\n`;
    const windows = (name) => `\ufeff${query(name).replaceAll("\n", "\r\n")}`;
    using app = project({ ...SCHEMA, "queries/a.sql": query("a"), "queries/b.SQL": query("b") });
    await expect(app.rowkit(GENERATE), 0, /wrote queries.ts/);
    const module = app.read("queries.ts").replaceAll("\n", "\r\n");
    app.write("queries.ts", module);
    app.write("queries/a.sql", windows("a"));
    app.write("queries/b.SQL", Buffer.from(windows("b"), "utf16le"));
    await expect(app.rowkit(`${GENERATE} --check`), 0, /up to date/);
    app.write(
      "migrations/2.sql",
      "drop table posts; drop table users; create table users (id text not null)",
    );
    await expect(app.rowkit(`${GENERATE} --check`), 1, /out of date/);
    assert.equal(app.read("queries.ts"), module);
  },
);

test(
  "a mistake on the command line exits with 2, and a file of the user's is kept",
  options,
  async () => {
    using app = project({
      ...SCHEMA,
      "queries/a.sql": "-- name: one\nselect 1 as one",
      "queries.ts": "mine",
    });
    await Promise.all([
      expect(app.rowkit("generate queries --dir migrations"), 2, /--dialect sqlite or postgres/),
      expect(app.rowkit("generate --dialect sqlite"), 2, /<files or folders>/),
      expect(app.rowkit("generate querys --dialect sqlite"), 1, /no file or folder querys/),
      expect(app.rowkit(GENERATE), 1, /may have been edited/),
    ]);
    assert.equal(app.read("queries.ts"), "mine");
  },
);

test(
  "--watch follows queries and what the migrations import, and outlives an error",
  options,
  async () => {
    const schema = (type) => `export default "create table notes (body ${type} not null)";`;
    using app = project({
      "schema.js": schema("text"),
      "migrations.js": 'import up from "./schema.js"; export default [{ id: "1", up }];',
      "queries/a.sql": "-- name: bodies\nselect bodi from notes",
    });
    let child;
    const running = app.rowkit(
      `${GENERATE} --module migrations.js --watch`,
      (spawned) => (child = spawned),
    );
    const nextRun = () =>
      new Promise((resolve, reject) => {
        let printed = "";
        running.then(({ err }) => reject(new Error(`It ended: ${err}`)));
        child.stdout.on("data", (text) => {
          printed += text;
          if (printed.includes("Watching")) resolve(printed);
        });
      });
    try {
      assert.match(await nextRun(), /did you mean body/);
      app.write("queries/a.sql", "-- name: bodies\nselect body from notes");
      await nextRun();
      assert.match(app.read("queries.ts"), /body: string;/);
      app.write("schema.js", schema("integer"));
      await nextRun();
      assert.match(app.read("queries.ts"), /body: number;/);
    } finally {
      child.kill();
      // This waits for the pipes, and so for the process that did the watching too.
      await running;
    }
  },
);

test("the blog's queries are up to date", options, async () => {
  using app = project();
  const blog = inCheckout("examples/blog");
  await expect(
    app.rowkit(
      `generate ${blog} --module ${blog}/migrations.ts --dialect sqlite --out ${blog}/queries.ts --check`,
    ),
    0,
  );
});

teardown("Postgres", stopPostgres);
