import { readFileSync } from "node:fs";
import { createAnalyzer } from "../../src/analyze/create-analyzer.ts";
import { withEngine } from "./engines.js";
import { contradiction } from "./judge.js";
import { seeded } from "./random.js";
import { attempt } from "./soundness.js";

const ID = ["integer", ["1", "2", "3", "4"]];
const COUNT = ["integer", ["0", "1", "2", "200"]];
const TEXT = ["text", ["'a'", "'b a'", "''"]];
const TIME = ["timestamp", ["'2024-01-02 03:04:05'", "'2020-06-01 00:00:00'"]];

/** Each column's type and values. A name that ends in `?` allows NULL. */
const TABLES = {
  users: {
    name: TEXT,
    "email?": TEXT,
    "bio?": TEXT,
    "age?": COUNT,
    role: ["text", ["'admin'", "'member'"]],
    "settings?": ["jsonb", [`'{"theme": "dark"}'`, "'{}'"]],
  },
  posts: {
    author_id: ID,
    "editor_id?": ID,
    title: TEXT,
    views: COUNT,
    pinned: ["boolean", ["true", "false"]],
    created_at: TIME,
    "published_at?": TIME,
  },
  comments: { post_id: ID, "parent_id?": ID, body: TEXT },
  orders: {
    user_id: ID,
    quantity: COUNT,
    cents: COUNT,
    "discount?": COUNT,
    weight: ["real", ["0", "1.5"]],
  },
};

const definition = ([name, [type]]) =>
  name.endsWith("?")
    ? `${name.slice(0, -1)} ${type}`
    : `${name} ${type} not null${name === "created_at" ? " default current_timestamp" : ""}`;

export const SHOP = [
  ...Object.entries(TABLES).map(
    ([name, columns]) =>
      `create table ${name} (id integer primary key, ${Object.entries(columns).map(definition).join(", ")})`,
  ),
  `create view post_list as select p.id, p.title, a.name as author, e.name as editor, p.editor_id
    from posts p join users a on a.id = p.author_id left join users e on e.id = p.editor_id`,
];

/** The queries of ordinary.sql that an engine runs. */
export function ordinaryQueries(dialect) {
  const file = readFileSync(new URL("ordinary.sql", import.meta.url), "utf8");
  return [...file.matchAll(/^(?:-- (\w+)\r?\n)?(\w.*);/gm)]
    .filter(([, only = dialect]) => only === dialect)
    .map(([, , text]) => (dialect === "sqlite" ? text.replaceAll("$1", "?1") : text));
}

/** Fills the tables anew. Ids refer to rows that may not be there, and the first filling is empty. */
async function fill({ run }, seed) {
  const random = seeded(seed);
  for (const [name, columns] of Object.entries(TABLES)) {
    await run(`delete from ${name}`);
    const value = ([column, [, values]]) =>
      column.endsWith("?") && random.chance(0.5) ? "null" : random.pick(values);
    const rows = [1, 2, 3, 4]
      .filter(() => seed && random.chance(0.7))
      .map((id) => `(${id}, ${Object.entries(columns).map(value).join(", ")})`);
    if (rows.length) await run(`insert into ${name} values ${rows.join(", ")}`);
  }
}

/** Runs the queries on several fillings, and counts the columns that were never NULL and were proved. */
export function measureOrdinary(dialect, fillings) {
  return withEngine(dialect, async (engine) => {
    for (const statement of SHOP) await engine.run(statement);
    const texts = ordinaryQueries(dialect);
    const analyses = await (await createAnalyzer(engine.db)).analyze(
      texts.map((text) => ({ text })),
    );
    const cases = texts.map((text, i) => ({ text, ...analyses[i], wasNull: new Set(), rows: 0 }));
    for (let seed = 0; seed < fillings; seed++) {
      await fill(engine, seed);
      for (const each of cases.filter(({ problem, fault }) => !problem && !fault)) {
        const result = (await attempt(
          engine,
          each.text,
          each.params.map(() => 1),
        )) ?? { rows: [] };
        each.fault = contradiction(dialect, each.columns, result);
        each.rows += result.rows.length;
        for (const row of result.rows)
          for (const [i, value] of row.entries()) if (value === null) each.wasNull.add(i);
      }
    }
    const faults = cases.flatMap(({ text, problem, fault, rows }) => {
      const what = problem?.message ?? fault ?? (!rows && "it never returned a row");
      return what ? `${text}: ${what}` : [];
    });
    const neverNull = cases.flatMap(({ columns = [], wasNull }) =>
      columns.filter((_, i) => !wasNull.has(i)),
    );
    return {
      faults,
      queries: cases.length,
      columns: cases.flatMap(({ columns = [] }) => columns).length,
      neverNull: neverNull.length,
      unproved: neverNull.filter(({ nullable }) => nullable).map(({ name }) => name),
    };
  });
}
