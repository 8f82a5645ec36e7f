import assert from "node:assert/strict";
import { cpSync, symlinkSync } from "node:fs";
import { noNode } from "../support/programs.js";
import { isBun, runScript } from "../support/runtime.js";
import { test } from "../support/test.js";
import { inCheckout, isNotBuilt, project } from "./project.js";

const TABLES = `import { t } from "rowkit";
import { table } from "rowkit/table";
export const notes = table("notes", { id: t.int }, { key: ["id"] });`;

test("the installed command runs on this runtime and on Node", {
  skip: noNode(),
  timeout: 180_000,
}, async () => {
  const manifest = '{"type":"module","dependencies":{"rowkit":"*"}}';
  using app = project({ "package.json": manifest, "tables.js": TABLES }, false);
  const installed = app.file("node_modules/rowkit");
  for (const name of ["package.json", "mod.ts", "src", "dist"]) {
    cpSync(inCheckout(name), `${installed}/${name}`, { recursive: true, filter: isNotBuilt });
  }
  const bin = `${installed}/${JSON.parse(app.read("node_modules/rowkit/package.json")).bin.rowkit}`;
  const expect = async (start, line, code, pattern) => {
    const result = await app.run([...start, ...line.split(" ")]);
    assert.equal(result.code, code, result.out + result.err);
    assert.match(result.out + result.err, pattern);
  };
  // Bun installs from Git without building.
  if (isBun) await expect(runScript(bin), "--help", 0, /Usage/);
  await expect(["node", bin], "--help", 1, /bunx --bun rowkit/);

  await expect(["node", inCheckout("scripts/build.js")], "node_modules/rowkit/dist", 0, /^$/);
  // Node 20 has no SQLite of its own.
  symlinkSync(inCheckout("node_modules/@libsql"), app.file("node_modules/@libsql"), "junction");
  await expect(["node", bin], "migrate new init --from tables.js", 0, /created/);
  for (const [i, start] of [runScript(bin), ["node", bin]].entries()) {
    await expect(start, `migrate up --url ${i}.db`, 0, /applied 0001_init/);
    await expect(start, `check tables.js --url ${i}.db`, 0, /no drift/);
  }
});
