// How long `rowkit generate` takes over 500 queries, and a generated query against a template that
// is written by hand.
//   bun bench/generate.js        deno run -A bench/generate.js
import process from "node:process";
import { execScript, inArgs, scanAll, sql, t } from "rowkit";
import { connect } from "rowkit/connect";
import { generateFrom } from "../src/cli/generate/generate.ts";
import { withSchema } from "../src/cli/open-schema.ts";
import { project } from "../tests/cli/project.js";
import { scripts } from "../tests/typed-sql/migrations.ts";
import { postsBy, usersByEmail } from "../tests/typed-sql/sqlite.ts";
import { quantile, ratio, takeTurns } from "./take-turns.js";

const QUERIES = 500;
const LIMIT_MILLIS = 2000;
const ROUNDS = 4;

// Each query's text is its own, so that nothing is answered from a cache.
const FORMS = [
  (n) => `select * from posts where id = :id and views > ${n}`,
  (n) => `select p.id, p.title, e.name as editor_name from posts p
    left join users e on e.id = p.editor_id where p.author_id in (:authors) limit ${n}`,
  (n) => `with totals as (select author_id, sum(views) as views from posts group by author_id)
    select u.name, coalesce(t.views, ${n}) as views, rank() over (order by t.views) as place
    from users u left join totals t on t.author_id = u.id`,
  (n) => `insert into users (id, name, email) values (${n}, :name, :email) returning *`,
  (n) => `update posts set title = coalesce(sqlc.narg(title), title), views = ${n} where id = :id`,
];

async function timed(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

async function generating(dialect) {
  const queries = Array.from(
    { length: QUERIES },
    (_, n) => `-- name: q${n}\n${FORMS[n % FORMS.length](n)};`,
  );
  using app = project({ "migrations/1.sql": scripts[dialect], "queries.sql": queries.join("\n") });
  const options = { dialect, dir: app.file("migrations") };
  const call = { operands: [app.file("queries.sql")], options, result: {}, say() {}, print() {} };
  const began = performance.now();
  return await withSchema(options, async (db) => {
    const start = performance.now() - began;
    // The first run loads the parser and is not warmed up, as a user's is.
    const times = [];
    for (let round = 0; round < ROUNDS; round++)
      times.push(await timed(() => generateFrom(call, db)));
    if (times[0] > LIMIT_MILLIS) process.exitCode = 1;
    return {
      dialect,
      queries: call.result.queries.length,
      "database's start, ms": Math.round(start),
      "first run, ms": Math.round(times[0]),
      "later runs, ms": Math.round(quantile(times.slice(1), 0.5)),
    };
  });
}

const Post = t.row({ id: t.int, title: t.text, editorName: t.text.nullable() });
const User = t.row({ id: t.int });
const PAIRS = {
  "a list and a join": [
    (least) => postsBy({ authors: [1, 2], least }),
    (least) =>
      sql`select p.id, p.title, e.name as editor_name
        from posts p left join users e on e.id = p.editor_id
        where p.author_id in (${inArgs([1, 2])}) and p.views >= ${least} order by p.id`.into(Post),
  ],
  "a parameter used twice": [
    (_, email = "a") => usersByEmail({ email }),
    (_, email = "a") =>
      sql`select id from users where ${email} is null or email = ${email} order by id`.into(User),
  ],
};

async function running() {
  await using db = await connect(":memory:");
  await execScript(
    db,
    `${scripts.sqlite} insert into users values (1, 'Ada', 'a'), (2, 'Bo', null);
    insert into posts (author_id, editor_id, title, state, written_at, price)
    select id, id, name, 'live', '2024-01-01', 0 from users`,
  );
  const results = [];
  for (const [query, makers] of Object.entries(PAIRS)) {
    const [generated, byHand] = await takeTurns(makers.map((make) => () => scanAll(db, make(0))));
    const { median, low, high } = ratio(generated, byHand);
    results.push({
      query,
      "generated / by hand": median.toFixed(2),
      quartiles: `${low.toFixed(2)}–${high.toFixed(2)}`,
    });
  }
  return results;
}

console.table([await generating("sqlite"), await generating("postgres")]);
console.table(await running());
