import assert from "node:assert/strict";
import blogMigrations from "../../examples/blog/migrations.ts";
import { asAdmin, emptyPostgres, stopPostgres } from "../support/postgres.js";
import { noPermissions } from "../support/runtime.js";
import { teardown, test } from "../support/test.js";
import { scripts } from "../typed-sql/migrations.ts";
import { inCheckout, project } from "./project.js";

const options = { skip: noPermissions };

/** Source text, in which `#{…}` stands for `${…}` and `~` for a backtick. */
const code = (text) => text.replaceAll("#{", "${").replaceAll("~", "`");

const LIBRARY = {
  "src/db/rowkit.ts": 'export * from "rowkit"; export { sql as q } from "rowkit";',
  "src/db/parts.ts": code(`import { q, t } from "./rowkit.js";
import { table } from "rowkit/table";
export const columns = q~p.id, p.title, e.name as editor_name~;
export const joined = q~posts p left join users e on e.id = p.editor_id~;
export const byAuthor = (id: number) => q~p.author_id = #{id}~;
export const Post = t.row({ id: t.int, title: t.text, editorName: t.text.nullable() });
export const users = table("users", { id: t.int, name: t.text, email: t.text.nullable() });`),
  "src/tsconfig.json": '{ /* aliases */ "compilerOptions": { "paths": { "@/*": ["./*"] }, } }',
};

const OPENING = `import * as kit from "rowkit";
import { type Db, type Fragment, batch, exec, inArgs, scanAll, sql, t } from "rowkit";
import { deleteFrom, eq, scalar, update } from "rowkit/table";
import { byAuthor, columns, joined, Post, users } from "@/db/parts";
declare const db: Db, ids: number[], any: any, flag: boolean, extra: Fragment;
`;

/** Each line that ends with `// !pattern` has that problem, and no other line has any. */
const WRONG = code(`${OPENING}
scanAll(db, sql~select titel from posts where id = #{any.id}~); // !titel.*did you mean title
exec(db, kit.sql~selec 1~); // !syntax error
export const a = sql~select id from post where id in #{inArgs(ids)}~; // !post.*did you mean posts
sql~select #{columns} from #{joined}~.into(Post.extend({ views: t.int })), 0; // !No column matches views
export const b = sql~select #{columns} from #{joined} where #{byAuthor(1)}~.into(t.row({ editorName: t.text })); // !editor_name can be NULL
export const c = sql~select title from posts~.into(t.int); // !t.int can't read
export const d = sql~select id from users~.into(users.row.omit("email")); // !No column matches name
export const e = sql~select state from posts~.into(t.enum(["live"])); // !can also be "draft"
export const f = sql~select id, title from posts~.into(t.int); // !reads one column
export const g = sql~select id from posts where title like '%#{any}%'~; // !inside a string
export const h = sql~select id from posts #{sql.where(flag && sql~veiws > 1~)}~; // !did you mean views
export const i = sql~select max(id) from posts~.into(t.int); // !can be NULL
export const j = sql.params("select nmae from users where id = :id", { id: 1 }); // !did you mean name
export const k = sql~select id from posts where #{extra} order by titel~; // !did you mean title
await sql~delete from posts~; // !query is awaited, but is never run
update(users).set({ name: "a" }).where(eq(users.c.id, 1)); // !builder is never run
await Promise.all([deleteFrom(users).where(eq(users.c.id, 1))]); // !builder is awaited
const forgotten = sql~delete from users~; // !never run
function remove(id: number) { return sql~delete from users where id = #{id}~; }
await remove(1); // !never run
await batch(db, [kit.expectRows(sql~delete from users where idd = 1~, 1)]); // !did you mean id
await kit.expectRows(sql~delete from users~, 1); // !never run
const steps = (id: number) => [any, sql~delete from posts where autor_id = #{id}~] as const; // !did you mean author_id
await batch(db, [remove(1), ...(flag ? steps(1) : [])]);
`);

const RIGHT = code(`${OPENING}
import postgres from "postgres";
export const a = sql~select #{columns} from #{joined} where p.id not in (#{inArgs(ids)})~.into(Post.pick("id", "editorName"));
export const b = sql~select #{users.columns()} from #{users} where #{users.c.id} = #{any}~.into(users.row);
export const c = sql~select email from users where email is not null~.into(t.text);
export const d = sql~select email from users where #{extra}~.into(t.text);
export const e = sql~select #{any} from users~.into(Post);
export const f = sql~select id from #{sql.id(any)} order by id #{sql.unsafe(any)}~;
export const g = sql~update users set #{any} where id = 1~;
export const h = sql~select e.id as "editor.id", e.name as "editor.name" from #{joined}~.into(t.row({ editor: t.row({ id: t.int, name: t.text }).nullable() }));
export const i = sql~select id from users where email = #{any} or #{any} is null limit #{any}~.into(t.int);
export const j = sql~select p.id from posts p #{flag ? sql~join users u on u.id = 1~ : sql~~} #{sql.where(any && sql~u.id = 1~)}~;
export const k = scalar(sql~select count(*) from posts where author_id = u.id~.into(t.int));
export const l = sql.dialect({ sqlite: sql~select unixepoch()~, postgres: sql~select now()~ });
export const m = db.dialect === "sqlite" ? sql~select total(id) from users~ : sql~select pg_backend_pid()~;
export const n = sql~select #{5} as n, coalesce(email, #{any}) as email from users~.into(t.row({ n: t.int, email: t.text }));
export const o = sql~select state from posts where state = 'live'~.into(t.enum(["live"]));
export const p = sql~select seen_at from posts~.into(t.unixMillis.nullable());
export const q = sql~select id from users where (id, name) in #{inArgs(any)}~;
// rowkit-ignore
export const r = sql~select * from attached.things~;
let growing = sql~select name from posts p~;
growing = sql~#{growing} join users u on u.id = p.id~;
const conditions = [sql~id > 1~];
conditions.push(sql~email is not null~);
await scanAll(db, sql~select email from users where #{sql.and(...conditions)}~.into(t.text));
await batch(db, [sql~create temp table scratch (n int)~, sql~insert into scratch values (1)~, growing]);
{ const sql = postgres(); await sql~select nothing from nowhere~; }
export const s = sql~(select count(*) from users x where x.id < #{users.c.id})~.into(t.int);
export const u = sql~select views / #{any} as n, count(*) from posts where id > #{any} group by views / #{any} limit #{any}~;
export const other = async (query: Query) => await query;
throw new Error("This module is never run");
`);

async function schemaOptions(dialect, script) {
  if (dialect === "sqlite") return "--dialect sqlite";
  const url = await emptyPostgres();
  await asAdmin(script, url);
  return `--url ${url}`;
}

for (const dialect of ["sqlite", "postgres"]) {
  test(`lint finds each mistake on ${dialect}, and nothing else`, options, async () => {
    const files = {
      "src/wrong.ts": WRONG,
      "src/right.ts": RIGHT,
      "migrations/1.sql": scripts.sqlite,
    };
    using app = project({ ...LIBRARY, ...files });
    const { code, out, err } = await app.rowkit(
      `lint src --json --verbose ${await schemaOptions(dialect, scripts.postgres)}`,
    );
    assert.equal(code, 1, err);
    const { problems, unresolved } = JSON.parse(out);
    const expected = WRONG.split("\n").flatMap((line, i) =>
      line.includes("// !") ? [[i + 1, line.split("// !")[1]]] : [],
    );
    assert.deepEqual(
      problems.map(({ file, line }) => `${file}:${line}`),
      expected.map(([line]) => `src/wrong.ts:${line}`),
      err,
    );
    for (const [line, pattern] of expected)
      assert.match(err, new RegExp(`wrong.ts:${line}:\\d+: .*${pattern}`));
    assert.match(err, /wrong.ts:7:24: /);
    assert.match(
      err,
      new RegExp(
        `templates checked, ${unresolved.length} not resolved: ${expected.length} problems`,
      ),
    );
    assert.match(err, /right.ts:12:18: not resolved: \$\{any\} may be SQL/);
    const doubted = unresolved
      .filter(({ file }) => file === "src/right.ts")
      .map(({ source }) => source.split(" ")[2]);
    for (const name of "abchinop")
      assert.ok(!doubted.includes(name), `${name} is not resolved: ${err}`);
  });

  test(`lint raises no alarm in the examples on ${dialect}`, options, async () => {
    const script = blogMigrations.map(({ up }) => up[dialect] ?? up).join(";\n");
    using app = project({ "migrations/1.sql": script });
    const { code, out, err } = await app.rowkit(
      `lint ${inCheckout("examples")} ${await schemaOptions(dialect, script)}`,
    );
    assert.equal(code, 0, out + err);
    assert.match(out, /^[1-9]\d* templates checked/);
  });
}

test(
  "--fix writes and mends shapes, and keeps the rest of the file as it is",
  options,
  async () => {
    const windows = (text) => `\ufeff${code(text).replaceAll("\n", "\r\n")}`;
    const shared = `import { sql, t } from "rowkit";
const Shared = t.row({ email: t.text });
export const a = sql~select email from users~.into(Shared);
export const b = sql~select name as email from users~.into(Shared);
`;
    using app = project({
      "migrations/1.sql": scripts.sqlite,
      "shared.ts": code(shared),
      "write.ts": windows(`import { exec, scanAll, sql } from "rowkit";
export async function f(db, fallback) {
  await exec(db, sql~delete from users returning id~);
  return scanAll(db, sql~select author_id, coalesce(seen_at, #{fallback}) as seen from posts~); // café
}
`),
      "mend.ts": code(`import { sql, t as types } from "rowkit";
export const a = sql~select id, email, name from users~.into(
  types.row({ id: types.bigint, gone: types.int, emial: types.int, name: types.bool }),
);
export const b = sql~select email from users~.into(types.text);
`),
    });
    const { code: exit, out } = await app.rowkit("lint . --dialect sqlite --fix");
    assert.equal(exit, 1);
    assert.match(
      out,
      /fixed mend.ts\nfixed write.ts\nshared.ts:3:52: email can be NULL.*: 1 problem/s,
    );
    assert.equal(app.read("shared.ts"), code(shared));
    assert.equal(
      app.read("write.ts"),
      windows(`import { exec, scanAll, sql, t } from "rowkit";
export async function f(db, fallback) {
  await exec(db, sql~delete from users returning id~);
  return scanAll(db, sql~select author_id, coalesce(seen_at, #{fallback}) as seen from posts~.into(t.row({
    authorId: t.int,
    seen: t.int.nullable(),
  }))); // café
}
`),
    );
    const mended = app.read("mend.ts");
    assert.ok(
      mended.includes("{ id: types.bigint, email: types.text.nullable(), name: types.text }"),
      mended,
    );
    assert.ok(mended.includes(".into(types.text.nullable());"), mended);
  },
);

teardown("Postgres", stopPostgres);
