import assert from "node:assert/strict";
import { join } from "node:path";
import { exec, execScript, sql, t } from "rowkit";
import { connect } from "rowkit/connect";
import { hasMany, store, table } from "rowkit/table";
import { failure } from "../../contract/case.js";
import { temporaryFolder } from "../../support/folders.js";
import { noPermissions } from "../../support/runtime.js";
import { test } from "../../support/test.js";

const nodes = table("nodes", { id: t.int, up: t.int.nullable() }, { key: ["id"] });
const SCHEMA = "create table nodes (id int, up int); insert into nodes values (1, null), (2, 1)";

test("a SQLite file's relations and total miss what is committed between their queries", {
  skip: noPermissions,
}, async () => {
  using folder = temporaryFolder();
  const path = join(folder.path, "app.db");
  await using other = await connect(path);
  await execScript(other, SCHEMA);
  const writes = [];
  const write = () => void writes.push(exec(other, sql`insert into nodes values (9, 1)`));
  await using db = await connect(path, { hooks: [() => write] });
  const options = { limit: 1, with: { below: hasMany(nodes, "up", { pluck: "id" }) } };
  const { rows, total } = await store(db, nodes).numberedPage(options);
  await Promise.all(writes);
  assert.deepEqual([rows[0].below, total, await store(other, nodes).count()], [[2], 2, 5]);
});

test("a read that fails halfway leaves no snapshot open", { skip: noPermissions }, async () => {
  using folder = temporaryFolder();
  const path = join(folder.path, "app.db");
  await using db = await connect(path);
  await using other = await connect(path);
  await execScript(db, SCHEMA);
  const gone = table("gone", { up: t.int });
  await failure(store(db, nodes).find({ with: { gone: hasMany(gone, "up") } }), "syntax");
  await exec(db, sql`insert into nodes values (3, 1)`);
  assert.equal(await store(other, nodes).count(), 3);
});
