import assert from "node:assert/strict";
import { HTTPException } from "hono/http-exception";
import { batch, exec, execScript, scanAll, scanRow, sql, t } from "rowkit";
import { transaction } from "rowkit/hono";
import { failure } from "../contract/case.js";
import { stopPostgres } from "../support/postgres.js";
import { engines, targets } from "../support/targets.js";
import { teardown, test } from "../support/test.js";
import { appOn, withLog } from "./fixtures.js";

const role = `member_${crypto.randomUUID().slice(0, 8)}`;
const SCHEMA = `create role ${role}; grant usage on schema public to ${role};
create function uid() returns text stable language sql
  return nullif(current_setting('request.jwt.claims', true), '')::jsonb ->> 'sub';
create table notes (id integer primary key, owner text not null default uid());
create table payroll (salary integer);
insert into notes values (1, 'ada'), (2, 'o''brien');
grant select, insert, update on notes to ${role};
alter table notes enable row level security;
create policy own_notes on notes using (owner = uid())`;

const settingsOf = (sub) => ({ role, "request.jwt.claims": JSON.stringify({ sub }) });
const ids = sql`select id from notes order by id`.into(t.int);
const DENIED = [
  sql`insert into notes values (3, 'mallory')`,
  sql`update notes set owner = 'mallory'`,
  sql`delete from notes`,
  sql`select * from payroll`,
  sql`drop table notes`,
];

function withPolicies(target, name, run) {
  test(`${target.name}: ${name}`, { skip: target.skip }, async () => {
    await using db = await target.open(undefined, 2);
    await execScript(db, SCHEMA);
    try {
      await withLog((logged) => run({ db, logged, app: appOn(db) }));
    } finally {
      await execScript(db, `drop owned by ${role}; drop role ${role}`);
    }
  });
}

const servers = targets.filter(
  ({ dialect, name }) => dialect === "postgres" && !/PGlite/.test(name),
);

for (const target of servers) {
  withPolicies(target, "a policy's or a privilege's refusal is forbidden", async ({ db }) => {
    const settings = settingsOf("ada");
    for (const query of DENIED) {
      const error = await failure(batch(db, [query], { settings }), "forbidden");
      assert.equal(error.code, "42501");
    }
    assert.deepEqual(await batch(db, [ids], { settings }), [[1]]);
  });
}

for (const target of [engines[1], servers.find(({ name }) => /PgBouncer/.test(name))]) {
  withPolicies(target, "each request sees its own rows, and leaves no setting", async (given) => {
    const { app, db, logged } = given;
    app.use(transaction({ settings: async (c) => settingsOf(c.req.query("user")) }));
    app.get("/", async (c) => c.json(await scanAll(c.var.db, ids)));
    app.get("/second", async (c) => c.json(await scanRow(c.var.db, sql`${ids} offset 1`)));
    app.get("/:n", async (c) => c.json(await exec(c.var.db, DENIED[c.req.param("n")])));
    const users = Array(4).fill(["ada", "o'brien", "nobody"]).flat();
    const seen = users.map(async (user) => (await app.request(`/?user=${user}`)).json());
    assert.deepEqual(
      await Promise.all(seen),
      Array(4)
        .fill([[1], [2], []])
        .flat(),
    );
    assert.equal((await app.request("/second?user=ada")).status, 404);
    for (const n of DENIED.keys()) {
      const response = await app.request(`/${n}?user=ada`);
      assert.equal(response.status, 403);
      assert.doesNotMatch(await response.text(), /notes|payroll|policy|mallory/);
    }
    assert.deepEqual([await scanAll(db, ids), logged], [[1, 2], []]);
  });
}

withPolicies(engines[1], "a request with no good settings runs no handler", async ({ app }) => {
  const unauthorized = () => Promise.reject(new HTTPException(401));
  const bad = [() => {}, () => null, () => ({ role: undefined }), () => ({ role: "none" })];
  let handled = 0;
  for (const [i, settings] of [unauthorized, ...bad].entries()) {
    app.get(`/${i}`, transaction({ settings }), (c) => c.json(++handled));
  }
  app.get("/fixed", transaction({ settings: settingsOf("ada") }), async (c) =>
    c.json(await scanAll(c.var.db, ids)),
  );
  assert.equal((await app.request("/0")).status, 401);
  for (const i of bad.keys()) {
    assert.equal((await (await app.request(`/${i + 1}`)).json()).kind, "misuse");
  }
  assert.deepEqual([handled, await (await app.request("/fixed")).json()], [0, [1]]);
  await failure(() => transaction({ settings: "member" }), "misuse", /a function, or an object/);
});

for (const target of servers) if (target.stop) teardown(target.name, () => target.stop());
teardown("Postgres", stopPostgres);
