import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { cpSync, writeFileSync } from "node:fs";
import process from "node:process";
import { promisify } from "node:util";
import { isNotBuilt } from "../cli/project.js";
import { temporaryFolder } from "../support/folders.js";
import { emptyPostgres, stopPostgres } from "../support/postgres.js";
import { isBun } from "../support/runtime.js";
import { teardown, test } from "../support/test.js";

const APP = `
  import { scanRow, sql, t, withTx } from "rowkit";
  import { connect } from "rowkit/connect";

  await using db = await connect(process.argv[2], { poolSize: 2 });
  const big = sql\`select \${2n ** 53n}::int8 + 1\`.into(t.bigint);
  console.log(String(await withTx(db, (tx) => scanRow(tx, big))));
  const failed = await scanRow(db, sql\`select nope\`).catch((error) => error);
  console.log(failed.kind, failed.driverError instanceof Bun.SQL.PostgresError);
  console.log(await connect("pglite:").catch((error) => error.message));
`;

const skip = !isBun && "only Bun has a Postgres client of its own";

test("on Bun, connect('postgres://…') works with no driver installed", { skip }, async () => {
  using project = temporaryFolder();
  for (const name of ["package.json", "mod.ts", "src", "dist"]) {
    const source = new URL(`../../${name}`, import.meta.url);
    cpSync(source, project.file(`node_modules/rowkit/${name}`), {
      recursive: true,
      filter: isNotBuilt,
    });
  }
  writeFileSync(project.file("app.js"), APP);
  const args = ["--no-install", "app.js", await emptyPostgres()];
  const { stdout } = await promisify(execFile)(process.execPath, args, {
    cwd: project.file("."),
    env: { ...process.env, NO_COLOR: "1" },
  });
  const [value, failure, missing] = stdout.split("\n");
  assert.deepEqual([value, failure], ["9007199254740993", "syntax true"]);
  assert.match(missing, /npm install @electric-sql\/pglite/);
});

teardown("Postgres", stopPostgres);
