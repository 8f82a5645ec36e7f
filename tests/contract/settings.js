import assert from "node:assert/strict";
import { batch, begin, exec, execScript, scanAll, scanRow, sql, t, withTx } from "rowkit";
import { contract, failure } from "./case.js";

const { cases, check } = contract();

export { cases };

const user = sql`select coalesce(current_setting('app.user', true), '')`.into(t.text);
const HOSTILE = `o'; drop table x; -- \\' $1 é\n`;

check("SQLite has no settings", { needs: ["sqlite"] }, async ({ db, target }) => {
  const options = { settings: { role: "member" } };
  await failure(batch(db, [sql`select 1`], options), "unsupported", /Postgres/);
  if (!target.lacks.transactions)
    await failure(
      withTx(db, () => {}, options),
      "unsupported",
      /Postgres/,
    );
});

check(
  "a batch's settings hold for it alone, whatever their text",
  { needs: ["postgres"], poolSize: 1 },
  async ({ db, target }) => {
    const settings = { "app.user": HOSTILE, "app.admin": false };
    assert.deepEqual(await batch(db, [user], { settings }), [[HOSTILE]]);
    assert.deepEqual((await batch(db, [sql`create table a (id int)`, user], { settings }))[1], [
      HOSTILE,
    ]);
    assert.equal(await scanRow(db, user), "");
    const error = await failure(
      batch(db, [user, sql`select 1 / 0`], { settings }),
      "invalid_input",
    );
    if (!target.lacks.failedIndex) assert.equal(error.index, 1);
    await failure(batch(db, [user], { settings: { [HOSTILE]: "a" } }), "syntax");
    for (const role of [undefined, null, "none"]) {
      await failure(batch(db, [user], { settings: { role } }), "misuse", /settings/);
    }
  },
);

check(
  "a transaction's settings end with it, and a savepoint's with that",
  { needs: ["postgres", "transactions"], poolSize: 1 },
  async ({ db }) => {
    const as = (id) => ({ settings: { "app.user": id } });
    await withTx(
      db,
      async (tx) => {
        assert.equal(await withTx(tx, (inner) => scanRow(inner, user), as(2n)), "2");
        assert.equal(await scanRow(tx, user), HOSTILE);
        await assert.rejects(
          withTx(tx, () => Promise.reject(new Error("undone")), as(3)),
          /undone/,
        );
        assert.deepEqual(await batch(tx, [user], as(4)), [["4"]]);
        assert.equal(await scanRow(tx, user), HOSTILE);
      },
      as(HOSTILE),
    );
    {
      await using tx = await begin(db, as(5));
      assert.equal(await scanRow(tx, user), "5");
    }
    assert.equal(await scanRow(db, user), "");
  },
);

check(
  "settings put a transaction under row-level security, or nothing runs",
  { needs: ["postgres", "transactions"], poolSize: 1 },
  async ({ db }) => {
    const role = `member_${crypto.randomUUID().slice(0, 8)}`;
    await execScript(
      db,
      `create role ${role}; grant usage on schema public to ${role};
    create table posts (owner int); insert into posts values (1), (2); grant all on posts to ${role};
    alter table posts enable row level security;
    create policy own on posts using (owner = current_setting('app.user')::int)`,
    );
    const owners = sql`select owner from posts where owner > ${0} order by owner`.into(t.int);
    for (const id of [1, 2]) {
      assert.deepEqual(
        await withTx(db, (tx) => scanAll(tx, owners), { settings: { role, "app.user": id } }),
        [id],
      );
    }
    const wipe = (tx) => exec(tx, sql`delete from posts`);
    await failure(
      withTx(db, wipe, { settings: { role: "nobody at all" } }),
      "invalid_input",
      /role/,
    );
    assert.deepEqual(await scanAll(db, owners), [1, 2]);
  },
);
