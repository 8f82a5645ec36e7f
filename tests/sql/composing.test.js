import assert from "node:assert/strict";
import { inspect } from "node:util";
import { exec, execScript, inArgs, render, scanAll, scanRow, sql, t } from "rowkit";
import { eq, select, table } from "rowkit/table";
import { failure } from "../contract/case.js";
import { stopPostgres } from "../support/postgres.js";
import { engines } from "../support/targets.js";
import { teardown, test } from "../support/test.js";

const users = table(
  "users",
  { id: t.int, name: t.text.from("full_name"), age: t.int },
  { key: ["id"] },
);
const AT = new Date("2024-01-02T03:04:05.678Z");

for (const engine of engines) {
  const by = (sqlite, postgres) => (engine.dialect === "sqlite" ? sqlite : postgres);
  const check = (name, run) =>
    test(`${engine.name}: ${name}`, { skip: engine.skip }, async () => {
      await using db = await engine.open();
      await execScript(
        db,
        `create table users (id int primary key, full_name text, age int);
        insert into users values (1, 'ann', 30), (2, 'bo', 40)`,
      );
      await run(db);
    });

  check("sql.where is empty with no condition, and else requires them all", async (db) => {
    const ids = (...conditions) =>
      scanAll(db, sql`select id from users${sql.where(...conditions)} order by id`.into(t.int));
    assert.deepEqual(await ids(), [1, 2]);
    assert.deepEqual(await ids(undefined, false), [1, 2]);
    assert.deepEqual(await ids(false, sql`age > ${35}`), [2]);
    assert.deepEqual(await ids(sql`id = 1 or id = 2`, sql`age < ${35}`), [1]);
    for (const notCondition of ["", 0, null, true, "id = 1"]) {
      await failure(() => sql.where(notCondition), "misuse", /sql\.where/);
    }
  });

  check("an optional part written with && is told what to write", async (db) => {
    const query = (flag) => sql`select id from users where id > 0 ${flag && sql`and age > 35`}`;
    await failure(scanAll(db, query(false)), "syntax", /flag \? sql`…` : sql``/);
    await failure(scanAll(db, query(undefined)), "misuse", /sql``/);
  });

  check("a row takes more fields, or fewer", async (db) => {
    const read = (shape) =>
      scanRow(db, sql`select *, 2 as post_count from users where id = 1`.into(shape));
    assert.deepEqual(await read(users.row.omit("age").extend({ postCount: t.int })), {
      id: 1,
      name: "ann",
      postCount: 2,
    });
    assert.deepEqual(await read(users.row.pick("name")), { name: "ann" });
    assert.deepEqual(await read(users.row.pick("id").extend({ id: t.bigint })), { id: 1n });
    const outer = t.row({ editor: users.row.nullable().pick("id") });
    assert.deepEqual(await scanRow(db, sql`select null as "editor.id"`.into(outer)), {
      editor: null,
    });
    await failure(() => users.row.omit("nmae"), "misuse", /"nmae"/);
    await failure(() => users.row.pick(), "misuse", /at least one/);
    await failure(() => users.row.extend({ n: "int" }), "misuse", /"n"/);
  });

  check("from() in a nested row reads its column with or without the prefix", async (db) => {
    const shape = t.row({ user: t.row({ id: t.int.from("user_id") }) });
    for (const columns of [sql`7 as user_id`, sql`1 as user_id, 7 as "user.user_id"`]) {
      assert.deepEqual(await scanRow(db, sql`select ${columns}`.into(shape)), { user: { id: 7 } });
    }
    const nested = t.row({ user: users.row.pick("name") });
    await failure(
      scanRow(db, sql`select full_name from users limit 1`.into(nested)),
      "decode",
      /user\.full_name/,
    );
  });

  check("rows inside JSON are exact", async (db) => {
    const Item = t.row({
      bigId: t.bigint,
      at: t.timestamp,
      price: t.decimal,
      isLive: t.bool,
      hash: t.bytes,
      note: t.text.nullable(),
      meta: t.json(),
      owner: t.row({ id: t.int }).nullable(),
    });
    const item = {
      bigId: 2n ** 60n + 1n,
      at: AT,
      price: "10.50",
      isLive: true,
      hash: Uint8Array.of(0, 255),
      note: 'a "1.5" \\ 12345678901234567',
      meta: { ratio: 0.1 },
      owner: null,
    };
    const gathered = by(
      sql`select json_group_array(json_object('big_id', ${item.bigId}, 'at', ${AT}, 'price', '10.50', 'is_live', 1,
        'hash', hex(${item.hash}), 'note', ${item.note}, 'meta', json('{"ratio":0.1}'), 'owner', json_object('id', null)))`,
      sql`select json_agg(i) from (select ${item.bigId} as big_id, ${AT} as at, 10.50 as price, true as is_live,
        ${item.hash} as hash, ${item.note} as note, '{"ratio":0.1}'::jsonb as meta, null as owner) i`,
    );
    const Items = t.json(t.array(Item));
    assert.deepEqual(await scanRow(db, gathered.into(Items)), [item]);
    assert.deepEqual(await scanRow(db, gathered.into(t.array(Item))), [item]);
    const both = [item, { ...item, owner: { id: 1 } }];
    for (const type of [Items, t.array(Item)]) {
      assert.deepEqual(await scanRow(db, sql`select ${sql.value(both, type)}`.into(type)), both);
    }
    const reading = (fields) => scanRow(db, gathered.into(t.json(t.array(t.row(fields)))));
    await failure(reading({ bigId: t.int }), "decode", /"bigId" must be t\.int/);
    await failure(reading({ missing: t.int.nullable() }), "decode", /no key matches "missing"/);
    await failure(reading({ owner: t.row({ id: t.int }) }), "decode");
    await failure(
      exec(db, sql`select ${sql.value([{ ...item, at: null }], Items)}`),
      "invalid_input",
      /"at"/,
    );
  });
}

test("a custom type is cast to the type that it names, less any modifier", async () => {
  const cast = (postgres) =>
    render(sql.value("a", t.custom(t.text, { sqlType: { postgres } })), "postgres").text;
  assert.equal(cast("vector(3)"), "$1::vector");
  assert.equal(cast("char(3)"), "$1::bpchar");
  assert.equal(cast('app."Email"'), '$1::app."Email"');
  for (const sqlType of ["citext", { postgres: "text; drop table a" }, { mysql: "text" }]) {
    await failure(() => t.custom(t.text, { sqlType }), "misuse", /sqlType/);
  }
});

test("printing a query shows its SQL, and no value", () => {
  const query = sql`select $$a$$, b[1] from t where name = ${"hunter2"} and id not in ${inArgs([7])}`;
  assert.equal(inspect(query), "sql`select $$a$$, b[1] from t where name = ? and id not in (?)`");
  const built = inspect(select(users.c.id).from(users).where(eq(users.c.name, "hunter2")));
  assert.match(built, /^sql`select .*"full_name" = \?/);
  assert.match(inspect(sql`select ${undefined}`), /can't be undefined/);
});

teardown("Postgres", stopPostgres);
