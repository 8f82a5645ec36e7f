import assert from "node:assert/strict";
import { execScript } from "rowkit";
import { connect } from "rowkit/connect";
import { emptyPostgres, stopPostgres } from "../support/postgres.js";
import { noPermissions } from "../support/runtime.js";
import { teardown, test } from "../support/test.js";
import { project } from "./project.js";

const DECLARED = `import { sql, t } from "rowkit";
import { isIn, table } from "rowkit/table";
const named = (postgres, sqlite, base = t.text) => t.custom(base, { sqlType: { postgres, sqlite } });
const lower = [sql\`lower(email)\`];
const nocase = sql.dialect({ sqlite: sql\`email collate nocase\`, postgres: sql\`email collate "C"\` });
const define = (name) => table(name, {
  email: t.text,
  role: t.enum(["a", "b", "c"]),
  code: named("VarChar(5)", "text"),
  letter: named('char collate "C"', "text collate nocase"),
  price: named("decimal(10)", "text", t.decimal),
  spans: t.array(named("interval", "blob")),
  count: named("int", "integer", t.int),
}, {
  checks: { [name + "_some"]: (c) => isIn(c.role, ["a", "b"]) },
  indexes: [
    { name: name + "_email", unique: true, fields: lower },
    { name: name + "_role", fields: ["role", ...lower], where: sql\`count > 0\` },
    { name: name + "_nocase", unique: true, fields: [nocase] },
  ],
});
export const made = define("made");
export const changed = define("changed");
export const unknown = table("unknown", { a: named("no_such_type(3)", "real") });`;

const CREATE = `import { createTable } from "rowkit/migrate";
import { made } from "./tables.js";
console.log(JSON.stringify(createTable(made)));`;

const BY_HAND = {
  sqlite:
    "code varchar(5) not null, letter TEXT not null, price text not null, spans text not null, count real not null",
  postgres:
    "code varchar(6) not null, letter character(1) not null, price numeric(10, 0) not null, spans text[] not null, count int4 not null",
};

const FOUND = {
  sqlite: [
    "note changed.code is varchar(5), but is declared with the sqlType text",
    "drift changed.count is REAL, but is declared with the sqlType integer",
    "drift unknown.a is TEXT, but is declared with the sqlType real",
  ],
  postgres: [
    "drift changed.code is character varying(6), but is declared with the sqlType VarChar(5)",
    "drift changed.spans is text[], but is declared with the sqlType interval[]",
    "drift unknown.a is text, but is declared with the sqlType no_such_type(3)",
  ],
};

for (const dialect of ["sqlite", "postgres"]) {
  test(`${dialect}: check finds a changed sqlType or index on an expression, and nothing else`, {
    skip: noPermissions,
  }, async () => {
    using app = project({ "tables.js": DECLARED, "create.js": CREATE });
    app.env.DATABASE_URL =
      dialect === "sqlite" ? `file:${app.file("app.db")}` : await emptyPostgres();
    const created = await app.script("create.js");
    assert.equal(created.code, 0, created.err);
    const db = await connect(app.env.DATABASE_URL);
    await execScript(
      db,
      `${JSON.parse(created.out)[dialect]}
      create table unknown (a text not null);
      create table changed (email text not null, role text not null, ${BY_HAND[dialect]});
      create index changed_email on changed (lower(email));
      create index another_name on changed (role, lower(email)) where count > 0;`,
    );
    await db.close();

    const { code, out, err } = await app.rowkit("check tables.js --json");
    assert.equal(code, 1, out + err);
    const found = JSON.parse(out).differences.map(
      (it) => `${it.isDrift ? "drift" : "note"} ${it.message}`,
    );
    const missing = ["email", "nocase"].map(
      (name) => `drift changed has no unique index changed_${name} on (an expression)`,
    );
    assert.deepEqual(found.sort(), [...FOUND[dialect], ...missing].sort());

    assert.equal((await app.rowkit("pull --out pulled.js")).code, 0);
    const again = await app.rowkit("check pulled.js --strict");
    assert.equal(again.code, 0, again.out + again.err);
  });
}

teardown("Postgres", stopPostgres);
