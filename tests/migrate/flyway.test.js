import assert from "node:assert/strict";
import { scanAll, sql } from "rowkit";
import { connect } from "rowkit/connect";
import { markMigration, migrate, migrateDown } from "rowkit/migrate";
import { project } from "../cli/project.js";
import { failure } from "../contract/case.js";
import { noPermissions } from "../support/runtime.js";
import { test } from "../support/test.js";
import { readFolder, statesOf } from "./folder.js";

const check = (name, run) => test(name, { skip: noPermissions }, run);
const selects = (names) => Object.fromEntries(names.map((name, i) => [name, `select ${i}`]));

check("Flyway's versions run in its order, with either separator and in any folder", async () => {
  await using db = await connect(":memory:");
  const ids = ["V1__a", "V1_1__b", "V1.2__c", "V1_2_1__d", "V1_10__e", "V2__f"];
  const names = ids.map((id, i) => `${["", "old/", "2024/1.0/"][i % 3]}${id}.sql`);
  const all = await readFolder(selects(names));
  assert.deepEqual(await migrate(db, all, { to: "1.1" }), ids.slice(0, 2));
  await markMigration(db, all, { id: "V1.2.1", state: "applied", through: true });
  assert.deepEqual(await migrate(db, all), ids.slice(4));
});

check(
  "a ledger that has V1_3 but not yet V1.2 goes on, and a late version is refused",
  async () => {
    await using db = await connect(":memory:");
    const files = selects(["V1_3__b.sql", "V1.2__a.sql"]);
    const all = await readFolder(files);
    await markMigration(db, all, { id: "V1_3__b", state: "applied" });
    assert.deepEqual(await migrate(db, all), ["V1.2__a"]);
    assert.deepEqual(await statesOf(db, all), ["applied", "applied"]);
    const late = await readFolder({ ...files, "V1.1__c.sql": "select 'c'" });
    await failure(migrate(db, late), "migration", /sorts before/);
    const repeatable = await readFolder({ ...files, "R__views.sql": "select 'r'" });
    await failure(migrate(db, repeatable), "migration", /R__views is a repeatable/);
  },
);

check("a placeholder with no value is refused by name, going up or down", async () => {
  await using db = await connect(":memory:");
  const files = { "V1__a.sql": "create table a (x)", "U1__a.sql": `select '\${gone}'` };
  const all = await readFolder({ ...files, "V2__b.sql": `\ninsert into a values ('\${a-b}')` });
  await failure(migrate(db, all), "migration", /\$\{a-b\} at line 2: set FLYWAY_PLACEHOLDERS_A_B/);
  assert.deepEqual(await migrate(db, all, { to: "1" }), ["V1__a"]);
  await failure(migrateDown(db, all), "migration", /\$\{gone\}/);
});

check("the command fills placeholders from Flyway's settings, and names its classes", async () => {
  using app = project({
    "src/resources/db/V1__a.sql": `create table a as select '\${One} \${t-wo} \${three}' as x`,
    "src/kotlin/db/V2__b.kt": "",
    "flyway.conf": "flyway.placeholders.one=1\nflyway.placeholders.three=no\n",
    "flyway.toml": '[flyway.placeholders]\n"t-wo" = "$& #2" # a remark\n',
  });
  app.env.FLYWAY_PLACEHOLDERS_THREE = "3";
  const line = "--url app.db --dir src/resources/db";
  assert.match((await app.rowkit(`migrate up ${line}`)).out, /not V2__b\.kt.*\napplied V1__a/);
  app.env.FLYWAY_PLACEHOLDERS_THREE = "another";
  assert.equal((await app.rowkit(`migrate status --check ${line}`)).code, 0);
  await using db = await connect(app.file("app.db"));
  assert.deepEqual(await scanAll(db, sql`select x from a`), [{ x: "1 $& #2 3" }]);
});
