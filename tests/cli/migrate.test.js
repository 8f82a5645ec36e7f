import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { fromNodeSqlite } from "rowkit";
import { readMigrations } from "rowkit/migrate";
import { sleep } from "../contract/case.js";
import { createNotes } from "../contract/notes.js";
import { asAdmin, freshPostgres, stopPostgres } from "../support/postgres.js";
import { noPermissions } from "../support/runtime.js";
import { teardown, test } from "../support/test.js";
import { project } from "./project.js";

const check = (name, run) => test(name, { skip: noPermissions }, run);

const FILES = {
  "migrations/1_notes.sql": "create table notes (id integer primary key)",
  "migrations/2_add.up.sql": "insert into notes values (2)",
  "migrations/2_add.down.sql": "delete from notes",
};

async function expect(running, code, pattern) {
  const { out, err, ...result } = await running;
  assert.equal(result.code, code, out + err);
  assert.match(out + err, pattern);
  return out;
}

check("up, down, status and mark say what they do, and exit by the outcome", async () => {
  using app = project(FILES);
  app.env.DATABASE_URL = "app.db";
  await expect(app.rowkit("migrate up --dry-run"), 0, /would apply 2_add\ninsert into notes/);
  await expect(app.rowkit("migrate status --check"), 1, /pending +2_add\n2 migrations, 2 pending/);
  await expect(app.rowkit("migrate down"), 1, /no database at app\.db/);
  assert.ok(!existsSync(app.file("app.db")));
  app.write("migrations/3_bad.sql", "select 1;\ninsert into notes values (2)");
  const failed = JSON.parse(
    await expect(app.rowkit("migrate up --json"), 1, /applied 2_add \(\d+ ms\)/),
  );
  assert.deepEqual(
    [failed.ok, failed.applied, failed.error.kind, failed.error.line],
    [false, ["1_notes", "2_add"], "migration", 2],
  );
  await expect(app.rowkit("migrate down"), 0, /^reverted 2_add .*\n1 migration reverted/);
  app.write("migrations/1_notes.sql", "select 1");
  await expect(app.rowkit("migrate status"), 1, /^edited +20.*Z {2}1_notes/);
  await expect(app.rowkit("migrate mark 1 applied"), 0, /marked 1_notes applied/);
  await expect(app.rowkit("migrate up --to 1"), 0, /^Nothing to apply/);
});

check("a mistake on the command line exits with 2, and never shows a password", async () => {
  using app = project(FILES);
  await expect(app.rowkit("--help"), 0, /migrate bundle .*\n.*pull/);
  await expect(app.rowkit("migrate down -h"), 0, /--steps <count>/);
  for (const [line, pattern] of [
    ["", /Give a command/],
    ["up", /Unknown command/],
    ["migrate up", /--url, or in DATABASE_URL/],
    ["migrate up --url a --url b", /given twice/],
    ["migrate down --url :memory: --steps 0", /a count, or all/],
    ["migrate down --url :memory: --steps 1 --to 1", /not both/],
    ["migrate new a --dialect sqlite", /go with --from/],
    ["migrate bundle --check", /add --out/],
    ["migrate up --dryrun", /Unknown option --dryrun/],
    ["migrate up --steps 1 --json", /"kind": "usage"/],
    ["migrate up --url --dry-run", /--url needs a value/],
    [
      "migrate up postgres://u:s3cret@127.0.0.1/db",
      /^rowkit: Write it as: rowkit migrate up \[options\]\nSee.*\n$/,
    ],
  ]) {
    await expect(app.rowkit(line), 2, pattern);
  }
});

check("new counts on in the folder's own style, and its empty file can't be applied", async () => {
  using app = project({ "db/09_a.sql": "select 1", "timed/20200101000000_a.sql": "select 1" });
  await expect(app.rowkit("migrate new Add-Users"), 0, /0001_add_users\.up\.sql/);
  await expect(app.rowkit("migrate up --url :memory:"), 1, /0001_add_users has no statement/);
  await app.rowkit("migrate new ../b --dir db");
  assert.deepEqual(readdirSync(app.file("db")).sort(), [
    "09_a.sql",
    "10_b.down.sql",
    "10_b.up.sql",
  ]);
  await expect(app.rowkit("migrate new b --dir timed"), 0, /20(?!200101)\d{12}_b\.up/);
});

check("bundle writes the same migrations as a module, and keeps other files", async () => {
  using app = project({
    ...FILES,
    "migrations/3.sqlite.sql": "select '`\\ \u2028 $'",
    "mine.js": "// mine",
  });
  await expect(app.rowkit("migrate bundle --out mine.js"), 1, /--force/);
  await expect(app.rowkit("migrate bundle --out src/all.js"), 0, /bundled 2_add/);
  const bundled = await import(pathToFileURL(app.file("src/all.js")).href);
  assert.deepEqual(bundled.default, await readMigrations(app.file("migrations")));
  await expect(
    app.rowkit("migrate up --module src/all.js --url :memory:"),
    0,
    /3 migrations applied/,
  );
  app.write("migrations/4.sql", "select 4");
  await expect(app.rowkit("migrate bundle --out src/all.js --check"), 1, /out of date/);
});

check("a large result reaches a slow reader whole", async () => {
  using app = project({ "migrations/1.sql": `select 1 -- ${"x".repeat(900_000)} end` });
  const readLate = ({ stdout, stderr }) => {
    stdout.pause();
    stderr.once("data", () => sleep(100).then(() => stdout.resume()));
  };
  const { out } = await app.rowkit("migrate bundle", readLate);
  assert.match(out.slice(-30), /x end"\s+\}\s+\];\n$/);
});

check("the command leaves a SQLite file's journal mode as it is", async () => {
  using app = project({ "migrations/1.sql": "insert into notes values (1)" });
  const { DatabaseSync } = await import("node:sqlite");
  const db = fromNodeSqlite(new DatabaseSync(app.file("old.db")));
  await createNotes(db).finally(() => db.close());
  await expect(app.rowkit("migrate up --url old.db"), 0, /applied 1/);
  assert.equal(readFileSync(app.file("old.db"))[18], 1);
});

check("after a run is killed in a step with no transaction, the next one says so", async () => {
  using app = project({
    "migrations/1_slow.sql": "-- rowkit: no-transaction\nselect pg_sleep(50)",
  });
  const url = await freshPostgres();
  app.env.DATABASE_URL = url;
  let child;
  const running = app.rowkit("migrate up", (spawned) => {
    child = spawned;
  });
  const sleeper =
    "from pg_stat_activity where datname = current_database() and wait_event = 'PgSleep'";
  while (child.exitCode === null && !(await asAdmin(`select 1 ${sleeper}`, url)).length)
    await sleep(50);
  child.kill("SIGKILL");
  await running;
  await asAdmin(`select pg_terminate_backend(pid) ${sleeper}`, url);
  await expect(app.rowkit("migrate up --wait 0.01"), 1, /1_slow began applying .* interrupted/);
});

teardown("Postgres", stopPostgres);
