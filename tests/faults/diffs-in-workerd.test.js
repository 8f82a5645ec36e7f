import assert from "node:assert/strict";
import { diff } from "../diff/drafts.js";
import { ROWS, randomPair, rowsSql, schemaSql } from "../diff/random-schemas.js";
import { isBun, leftTo, noPermissions } from "../support/runtime.js";
import { teardown, test } from "../support/test.js";
import { isLong, show } from "./form.js";

const PAIRS = isLong ? 40 : 3;
const skip = noPermissions || leftTo("Deno");
const bindings = Array.from({ length: PAIRS + 4 }, (_, i) => `DB${i}`);
let worker;

async function start() {
  const { bundleWorker, startWorker } = await import("../support/workerd.js");
  return startWorker(await bundleWorker(new URL("../diff/worker.js", import.meta.url)), {
    d1Databases: [...bindings],
    durableObjects: { STORE: { className: "Store", useSQLite: true } },
  });
}

/** What a new D1 database and a new Durable Object make of these steps. */
async function onBoth(steps) {
  worker ??= start();
  const { fetch } = await worker;
  const body = JSON.stringify({ binding: bindings.pop(), steps });
  return (await fetch("/", { method: "POST", body })).json();
}

const blog = (name) => `
create table users (id integer primary key autoincrement, name ${name},
  team_id integer references teams on delete set null);
create table teams (id integer primary key, owner_id integer not null references users on delete cascade);
create table posts (id integer primary key, user_id integer not null references users on delete cascade);
create table comments (post_id integer references posts on delete cascade, body blob);
create table likes (user_id integer references users on delete restrict);
create table log (what text);
create trigger logged after delete on posts begin insert into log values ('deleted'); end;
create view names as select name from users`;

test("a rebuild on D1 and in a Durable Object keeps every cascading child", { skip }, async () => {
  const { migrations } = await diff("sqlite", blog("text"), blog("text not null"));
  const script = `insert into users values (1, 'Ada', null), (9, 'Gone', null);
    delete from users where id = 9; insert into teams values (5, 1); update users set team_id = 5;
    insert into posts values (2, 1); insert into comments (rowid, post_id, body) values (7, 2, x'00ff');
    insert into likes values (1)`;
  const query = `select users.name, team_id, owner_id, comments.rowid as place, hex(body) as body,
    (select count(*) from log) as logged, (select count(*) from names, likes) as liked
    from users, teams, posts, comments`;
  const row = [["Ada", 5, 1, 7, "00FF", 0, 1]];
  const answers = [row, row, [[10]], [[0, 1]]];
  const found = await onBoth([
    { up: migrations.slice(0, 1) },
    { script },
    { up: migrations },
    { query },
    { down: migrations },
    { query },
    { query: "insert into users (name) values (null) returning id" },
    { script: "delete from posts" },
    { query: "select count(*) as a, (select count(*) from log) as b from comments" },
  ]);
  assert.deepEqual(found, [{ answers }, { answers }]);
});

test("a drop is still refused there if the emptied child has been filled again", {
  skip,
}, async () => {
  const made = `create table a (id integer primary key); create table b (a_id integer references a on delete cascade);
    create trigger again after delete on b begin insert into b values (1); end;
    insert into a values (1); insert into b values (1)`;
  const up = [
    { id: "1", up: made },
    { id: "2", up: "delete from b; drop table a; create table a (id integer primary key)" },
  ];
  for (const { error } of await onBoth([{ up }]))
    assert.match(error, /would delete or change rows of "b"/);
});

test("diffs of random schemas lose no row there", { skip, timeout: 600_000 }, async () => {
  for (let n = 0; n < PAIRS; n++) {
    const seed = n + (isBun ? 30_000 : 20_005);
    const { from, to, renames, survivors } = randomPair(seed, "sqlite");
    const texts = [from, to].map((schema) => schemaSql(schema, "sqlite", seed % 2));
    const { migrations } = await diff("sqlite", ...texts, { renames, allowsDrop: true });
    const found = await onBoth([
      { up: migrations.slice(0, 1) },
      { script: rowsSql(from, "sqlite") },
      { up: migrations },
      ...survivors.map((query) => ({ query })),
    ]);
    for (const { error, answers } of found) {
      assert.equal(error, undefined, `Seed ${seed}: ${error}`);
      const cells = answers.map((rows) => rows.map((row) => [...new Set(row)].join()));
      assert.deepEqual(
        cells,
        survivors.map(() => ROWS.map(String)),
        `Seed ${seed}`,
      );
    }
  }
  show("schema diffs on D1 and in a Durable Object", { pairs: PAIRS });
});

teardown("workerd", async () => (await worker)?.stop());
