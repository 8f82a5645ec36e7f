import assert from "node:assert/strict";
import { exec, execScript, scanAll, sql } from "rowkit";
import { connect } from "rowkit/connect";
import { migrate } from "rowkit/migrate";
import { failure } from "../contract/case.js";
import { isDeno } from "../support/runtime.js";
import { test } from "../support/test.js";

test("a script may have strings in double quotes, but can't copy a missing column", async () => {
  await using db = await connect(":memory:");
  const up = `create table a (x check (x <> "no"), y); insert into a (x, y) select "yes", "it's"`;
  await migrate(db, [{ id: "1", up }]);
  await execScript(db, 'update a set x = "x" || "!"');
  assert.deepEqual(await scanAll(db, sql`select * from a`), [{ x: "yes!", y: "it's" }]);
  const copy = 'create table b (x, z); insert into "b"("x", "z") select "x", "z" from a';
  await failure(execScript(db, copy), "syntax", /no such column: z/);
  await failure(scanAll(db, sql`select "yes" from a`), "syntax", /yes/);
  await exec(db, sql`create index good on a ("x", coalesce("y", "none"))`);
  if (isDeno) await failure(exec(db, sql`create index bad on a ("x", "yy" desc)`), "syntax", /yy/);
});
