// The ways to a NULL that random statements over plain tables don't reach. Each case is run: a
// column marked `?` must be NULL in some row and typed nullable, and any other must be proved.
import assert from "node:assert/strict";
import { execScript } from "../../mod.ts";
import { createAnalyzer } from "../../src/analyze/create-analyzer.ts";
import { stopPostgres } from "../support/postgres.js";
import { noPermissions } from "../support/runtime.js";
import { teardown, test } from "../support/test.js";
import { withEngine } from "./engines.js";
import { contradiction } from "./judge.js";

function holds(dialect, name, schema, cases, since = 0) {
  test(`on ${dialect}, ${name}`, { skip: noPermissions }, (context) =>
    withEngine(dialect, async ({ db, run, version }) => {
      if (version < since) return context.skip(`needs Postgres ${since / 10000}`);
      await execScript(db, schema);
      const analyses = await (await createAnalyzer(db)).analyze(
        cases.map(([, text]) => ({ text })),
      );
      for (const [i, [expected, text]] of cases.entries()) {
        const { problem, columns } = analyses[i];
        assert.equal(problem, undefined, text);
        const result = await run(text);
        const marks = (isNull) =>
          columns.map((column, at) => (isNull(column, at) ? "?" : "!")).join("");
        assert.equal(
          marks((_, at) => result.rows.some((row) => row[at] === null)),
          expected,
          `${text} returned`,
        );
        assert.equal(
          marks(({ nullable }) => nullable),
          expected,
          text,
        );
        assert.equal(contradiction(dialect, columns, result), undefined, text);
      }
    }),
  );
}

holds(
  "postgres",
  "a NOT NULL that some rows escape proves nothing",
  `create domain code as text not null;
  create table coded (c code);
  insert into coded values ((select c from coded where false));
  create table late (a int, b int not null);
  insert into late values (null, 1);
  create materialized view kept as select a, count(*) as n from late group by a;
  update late set a = 1;
  alter table late alter a set not null;
  create extension file_fdw;
  create server files foreign data wrapper file_fdw;
  create table parted (a int not null) partition by list (a);
  create foreign table outside partition of parted default server files options (program 'echo', format 'csv');`,
  [
    ["?", "select c from coded"],
    ["?!", "select * from kept"],
    ["!!", "select * from late"],
    ["?", "select a from outside"],
    ["?", "select a from parted"],
  ],
);

holds(
  "postgres",
  "a NOT NULL that is not valid or not inherited proves nothing, and old and new may be missing",
  `create table old_rows (a int, b int not null);
  insert into old_rows values (null, 1);
  alter table old_rows add not null a not valid;
  create table parent (a int not null no inherit, b int not null);
  create table child () inherits (parent);
  insert into child values (null, 1);
  create table t (a int not null);`,
  [
    ["?!", "select * from old_rows"],
    ["?!", "select * from parent"],
    ["?!", "insert into t values (1) returning old.a, new.a"],
    ["!!", "update t set a = 2 returning with (old as o) o.a, new.a"],
    ["!?", "delete from t returning old.a, new.a"],
    ["??", "select 'null'::jsonb::int, ('{}'::jsonb)['a']"],
  ],
  180000,
);

holds(
  "postgres",
  "rules and triggers can put NULL in what a write returns",
  `create table base (a int not null, b int);
  create function blank() returns trigger language plpgsql as $$ begin new.b := null; return new; end $$;
  create trigger blank before insert or update on base for each row execute function blank();
  create view shown as select a as b from base;
  create trigger blank instead of insert on shown for each row execute function blank();
  create table ruled (a int not null);
  create rule elsewhere as on insert to ruled do instead insert into base values (new.a) returning b;
  create table plain (a int);
  create view filled as select a from plain where a is not null;`,
  [
    ["!?", "insert into base values (1, 1) returning *"],
    ["?", "update base set b = 2 returning b"],
    ["?", "insert into shown values (1) returning b"],
    ["?", "insert into ruled values (1) returning a"],
    ["?", "insert into filled values (null) returning a"],
    ["!", "insert into plain values (1) returning a"],
  ],
);

holds(
  "postgres",
  "a user's function, operator or cast is not taken for the built-in one",
  `create table t (a int not null, s text not null);
  insert into t values (1, 'a');
  create function upper(int) returns text language sql strict return null;
  create function nothing(int, text) returns int language sql return null::int;
  create operator + (leftarg = int, rightarg = text, function = nothing);
  create function anything(int, bool) returns bool language sql return true;
  create operator < (leftarg = int, rightarg = bool, function = anything);
  create aggregate count(text) (sfunc = textcat, stype = text);
  create type mood as enum ('ok');
  create function score(mood) returns int language sql return null::int;
  create cast (mood as int) with function score as implicit;`,
  [
    ["?!", "select upper(a), pg_catalog.upper(s) from t"],
    ["?!", "select a + s, a - 1 from t"],
    ["?", "select n from (select null::int as n) x where n < true"],
    ["?", "select count(s) from t where false"],
    ["??", "select 'ok'::mood::int, 1 * 'ok'::mood"],
  ],
);

holds(
  "postgres",
  "built-in functions that return NULL for other arguments are nullable",
  `create table t (r int4range not null, p path not null, at timestamp not null, l int[] not null, j jsonb not null);
  insert into t values ('empty', '((0,0),(1,1))', 'infinity', '{NULL}', '[null]');
  create type pair as (x int, y text);`,
  [
    ["??", "select lower(r), p + p from t"],
    [
      "???!",
      "select extract(month from at), to_char(at, 'YYYY'), at::time, extract(year from at) from t",
    ],
    ["???!", "select l[1], 1 = any (l), array_length(l, 2), cardinality(l) from t"],
    ["??", "select e, value from t, jsonb_array_elements_text(j) e"],
    ["!!", "select e, value from t, jsonb_array_elements(j) e"],
    ["??", "select u, n from t, unnest(l) u (n)"],
    ["??", "select * from jsonb_populate_record(null::pair, '{}')"],
    ["??", "select * from unnest(array[null]::pair[])"],
    ["??", "select concat(variadic null::text[]), substring('a' from 'b')"],
    ["?!", "select (select count(t.at) from t u where false), make_interval(days => 1) from t"],
    ["?!", "select coalesce(l[1], 0), count(*) from t group by rollup (1)"],
    ["?!", "select 'all' as kind, count(*) from t group by rollup (kind)"],
  ],
);

holds(
  "sqlite",
  "only a rowid, or the key of a strict or rowless table, is never NULL",
  `create table by_text (k text primary key);
  create table by_int (k int primary key);
  create table descending (k integer primary key desc);
  create table by_rowid (k integer primary key, oid text);
  create table rowless (k text primary key) without rowid;
  create table exact (k text primary key) strict;
  create virtual table search using fts5 (body);
  insert into by_text values (null); insert into by_int values (null); insert into descending values (null);
  insert into by_rowid values (null, null); insert into rowless values ('a'); insert into exact values ('a');
  insert into search values (null);
  create view shown as select k from rowless;
  create trigger skip instead of insert on shown begin select 1; end;`,
  [
    ["???", "select a.k as a, b.k as b, c.k as c from by_text a, by_int b, descending c"],
    ["!!!", "select a.k as a, b.k as b, c.k as c from by_rowid a, rowless b, exact c"],
    ["?!", "select oid, by_text.rowid from by_text, by_rowid"],
    ["?!", "select body, rowid from search"],
    ["?", "insert into shown values (null) returning k"],
  ],
);

holds(
  "sqlite",
  "dividing by zero, NaN and bare columns are NULL",
  `create table t (n integer not null, x real not null, b blob not null);
  insert into t values (0, 9e999, x''), (0, -9e999, x'');`,
  [
    ["???!", "select 1 / n, 1 % n, 1 % 0.5, n / 2 from t"],
    ["??!!", "select x - x, x * n, x * 2, x + n from t"],
    ["???!", "select sum(x), avg(x), total(x), sum(n) from t group by n"],
    ["?!", "select n, count(*) from t where false"],
    ["?!", "select n, count(*) from (select 1 as one, n from t) where false having one = 1"],
    ["?!", "select n, (select count(t.n)) is null from t where false"],
    ["???", "select substr(b, 1), date(n || 'x'), unicode('') from t"],
    ["?", "select m from (select null as m) where m not in ()"],
  ],
);

teardown("Postgres", stopPostgres);
