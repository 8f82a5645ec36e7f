import assert from "node:assert/strict";
import { project } from "../cli/project.js";
import { asAdmin, emptyPostgres, stopPostgres } from "../support/postgres.js";
import { isBun, noPermissions } from "../support/runtime.js";
import { teardown, test } from "../support/test.js";
import { isLong, show } from "./form.js";
import { COLUMNS, PRELUDE, warns } from "./pulled-columns.js";

const ROWS = isLong ? 1200 : 5;

/** Reads, finds and saves every row; then inserts one where there is a default, and tries that too. */
const USE = `import assert from "node:assert/strict";
import { connect } from "rowkit/connect";
import { eq, store } from "rowkit/table";
import * as tables from "./pulled.ts";
const db = await connect(process.env.DATABASE_URL);
let count = 0;
for (const [name, hasDefault] of JSON.parse(process.env.TABLES)) {
  const rows = store(db, tables[name]);
  if (hasDefault) await rows.insert({ id: 0 });
  for (const row of await rows.find()) {
    assert.equal(await rows.count({ where: { id: row.id, v: eq(row.v) } }), 1, name + " finds row " + row.id);
    await rows.save(row);
    count++;
  }
}
await db.close();
console.log(count);`;

/** Seeded times in order. The first is a whole second, with no microseconds either. */
function times() {
  let seed = 12;
  let millis = 1_700_000_001_000;
  return Array.from({ length: ROWS }, () => {
    const time = new Date(millis);
    seed = (seed * 48_271) % 2_147_483_647;
    millis += 1000 + (seed % 100_000_000);
    return time;
  });
}

function tableSql(name, definition, values, key = "id") {
  const all = values.flatMap((value) => (typeof value === "function" ? times().map(value) : value));
  return `create table "${name}" (id int not null, v ${definition}, primary key (${key}));
    insert into "${name}" values ${all.map((value, i) => `(${i + 1}, ${value})`)};`;
}

/** Runs SQL on the bare driver: a script, or else a query for its rows. */
async function bare(dialect, url, text, isScript) {
  if (dialect === "postgres") return await asAdmin(text, url);
  const driver = await import(isBun ? "bun:sqlite" : "node:sqlite");
  const db = new (driver.Database ?? driver.DatabaseSync)(url);
  try {
    return isScript ? db.exec(`begin; ${text}; commit`) : db.prepare(text).all();
  } finally {
    db.close();
  }
}

for (const dialect of ["sqlite", "postgres"]) {
  const check = (name, run) =>
    test(`${dialect}: ${name}`, { skip: noPermissions, timeout: 900_000 }, async () => {
      using app = project({ "use.js": USE });
      const url = dialect === "sqlite" ? app.file("app.db") : await emptyPostgres();
      app.env.DATABASE_URL = url;
      const json = async (line) => JSON.parse((await app.rowkit(`${line} --json`)).out);
      await run(app, json, (text, isScript) => bare(dialect, url, text, isScript));
    });

  check(
    "a pulled row finds itself and is saved as it was, or pull and check warn",
    async (app, json, run) => {
      const columns = Object.entries(COLUMNS[dialect]);
      const exact = columns.filter(([, column]) => !warns(column));
      const keys = exact.filter(
        ([, [, values]]) => values.length === 1 && values[0] instanceof Function,
      );
      const script = [
        ...columns.map(([name, [definition, values]]) => tableSql(name, definition, values)),
        ...keys.map(([name, [definition, values]]) =>
          tableSql(`${name}Key`, definition, values, "v"),
        ),
      ];
      await run(PRELUDE[dialect] + script.join("\n"), true);
      const used = [
        ...exact.map(([name, [definition]]) => [name, definition.includes("default")]),
        ...keys.map(([name]) => [`${name}Key`, false]),
      ];
      const stored = dialect === "sqlite" ? "quote(v)" : "v::text";
      const parts = used.map(
        ([name]) => `select '${name}' as name, id, ${stored} as v from "${name}" where id > 0`,
      );
      const snapshot = () => run(`${parts.join(" union all ")} order by 1, 2`);
      const before = await snapshot();

      const pulled = await json("pull --out pulled.ts");
      const checked = await json("check pulled.ts");
      const named = (messages) => [...new Set(messages.map((text) => text.split(".v ")[0]))].sort();
      const expected = columns
        .filter(([, column]) => warns(column))
        .map(([name]) => name)
        .sort();
      assert.deepEqual(named(pulled.warnings), expected);
      assert.deepEqual(
        named([...checked.warnings, ...checked.differences.map((d) => d.message)]),
        expected,
      );
      const source = app.read("pulled.ts");
      for (const [name, [, , type]] of exact) {
        const declared = new RegExp(`table\\("${name}",[^]*?\\n  v: (.*)`).exec(source)[1];
        assert.ok(declared.startsWith(type), `${name} is ${declared}, not ${type}`);
      }

      app.env.TABLES = JSON.stringify(used);
      const { code, out, err } = await app.script("use.js");
      assert.equal(code, 0, err);
      assert.equal(Number(out), before.length + used.filter(([, inserts]) => inserts).length);
      assert.deepEqual(await snapshot(), before);
      show(`pulled rows on ${dialect}`, {
        tables: used.length,
        rows: Number(out),
        warned: expected.length,
      });
    },
  );

  check(
    "check tries a declaration on the stored values and the default",
    async (app, json, run) => {
      const definitions = {
        sqlite: "cut datetime, bad datetime, later datetime default (unixepoch()), unused datetime",
        postgres:
          "cut timestamp, bad timestamp, later timestamp default 'infinity', unused timestamp",
      };
      await run(
        `create table a (${definitions[dialect]});
      insert into a values ('2024-01-02 03:04:05.678901', 'infinity', null, null)`,
        true,
      );
      app.write(
        "a.ts",
        `import { t } from "rowkit";
      import { table } from "rowkit/table";
      const time = t.timestamp.nullable();
      export const a = table("a", { cut: time, bad: time, later: time, unused: time });`,
      );
      const { ok, differences, warnings } = await json("check a.ts");
      assert.equal(ok, false);
      assert.deepEqual(
        differences.map((d) => [d.column, d.kind]),
        [["bad", "value"]],
      );
      assert.equal(warnings.length, 2);
      assert.match(warnings[0], /^a\.cut holds values that t\.timestamp writes back differently/);
      assert.match(warnings[1], /^a\.later has a default whose value t\.timestamp can't read/);
      const empty = {
        sqlite: /a\.unused holds no value that shows its format/,
        postgres: /unused: t\.instant/,
      };
      const { out, err } = await app.rowkit("pull");
      assert.match(out + err, empty[dialect]);
    },
  );
}

teardown("Postgres", stopPostgres);
