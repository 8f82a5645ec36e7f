import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { noPermissions } from "../support/runtime.js";
import { test } from "../support/test.js";
import { project } from "./project.js";

const skip = noPermissions;

test("a variable of .env may have a default, and one left in a path makes no file", {
  skip,
}, async () => {
  const env = `DATABASE_URL=\${UNSET_STEM:-app}.db\n`;
  using app = project({ ".env": env, "migrations/1_a.sql": "create table a (x)" });
  delete app.env.DATABASE_URL;
  assert.equal((await app.rowkit("migrate up")).code, 0);
  assert.ok(existsSync(app.file("app.db")));
  assert.match((await app.rowkit("migrate up --url app-$STAGE.db")).err, /not expanded/);
  assert.ok(!existsSync(app.file("app-$STAGE.db")));
});
