import assert from "node:assert/strict";
import { scanAll, sql } from "rowkit";
import { connect } from "rowkit/connect";
import { migrate, migrateDown } from "rowkit/migrate";
import { failure } from "../contract/case.js";
import { noPermissions } from "../support/runtime.js";
import { test } from "../support/test.js";

const check = (name, run) => test(name, { skip: noPermissions }, run);
const one = (up) => [{ id: "1", up }];
const CHANGELOG = `--liquibase formatted sql
--changeset ann:1
create table a (x);
--rollback drop table
--rollback a;
--changeset ann:2
create table b (x);
/* liquibase rollback
delete from a; drop table b
*/
--changeset ann:3
select 1;
--rollback not required
`;

check("Liquibase's rollbacks are the down step, if every changeset has one", async () => {
  await using db = await connect(":memory:");
  await migrate(db, one(CHANGELOG));
  await migrateDown(db, one(CHANGELOG));
  assert.deepEqual(await scanAll(db, sql`select 1 from sqlite_master where length(name) = 1`), []);
  const partial = one(`${CHANGELOG}--changeset ann:4\ncreate table c (x);`);
  await migrate(db, partial);
  await failure(migrateDown(db, partial), "migration", /no down step/);
});

check("another tool's condition or template is refused by name", async () => {
  await using db = await connect(":memory:");
  for (const [up, pattern] of [
    [CHANGELOG.replace("ann:2", "ann:2 context:test"), /context at line 6/],
    [CHANGELOG.replace("ann:1", "ann:1\n--preconditions onFail:MARK_RAN"), /preconditions/],
    [`${CHANGELOG}select '\${owner}'`, /owner.*Liquibase/],
    [`-- +goose Up\n-- +goose ENVSUB ON\nselect '\${OWNER}';`, /OWNER.*goose/],
    ["select '{{ .owner }}';\n---- create above / drop below ----\nselect 2", /owner.*tern/],
  ]) {
    await failure(migrate(db, one(up)), "migration", pattern);
  }
  assert.deepEqual(await migrate(db, one(`select '\${plain}', '{{1}}'`)), ["1"]);
});
