import assert from "node:assert/strict";
import { exec, execScript, scanAll, scanIter, scanRow, sql, t, withTx } from "rowkit";
import { collect, failure, runCase } from "../contract/case.js";
import { stopPostgres } from "../support/postgres.js";
import { targets } from "../support/targets.js";
import { teardown, test } from "../support/test.js";

const servers = targets.filter((it) => it.dialect === "postgres" && !it.lacks.transactions);

for (const target of servers.filter((it) => it.at)) {
  const check = (name, run) =>
    test(`${target.name}: ${name}`, { skip: target.skip }, () => runCase({ run }, target));

  check("a statement that fails on its first run in a transaction rejects", async ({ db }) => {
    await execScript(db, "create table n (id int primary key); insert into n values (2)");
    const untried = sql.unsafe(`/* ${target.name} */`);
    for (const [query, kind] of [
      [sql`${untried} insert into n values (1 + ${1})`, "unique"],
      [sql`${untried} select id + ${1} from missing`, "syntax"],
      [sql`${untried} select id from n where id / ${0} > 0`, "invalid_input"],
    ]) {
      for (const isFirst of [true, false]) {
        const attempt = withTx(db, async (tx) => {
          if (!isFirst) await exec(tx, sql`select 1`);
          await failure(scanAll(tx, query), kind);
        });
        await failure(attempt, "rolled_back");
      }
    }
  });

  check("an iterator runs a view's writes once, however its rows grow", async ({ db }) => {
    await execScript(
      db,
      `create table n (id int); create table seen (id int);
       create function see(int) returns int language sql as 'insert into seen values ($1) returning id';
       create view watched as select see(id) as id from n`,
    );
    const query = sql`select id from watched`.into(t.int);
    assert.deepEqual(await collect(scanIter(db, query)), []);
    await exec(db, sql`insert into n select generate_series(1, 1200)`);
    assert.equal((await collect(scanIter(db, query))).length, 1200);
    assert.equal(await scanRow(db, sql`select count(*) from seen`.into(t.int)), 1200);
  });
}

teardown("Postgres", stopPostgres);
