import { createAnalyzer } from "../../src/analyze/create-analyzer.ts";
import { withEngine } from "./engines.js";
import { contradiction } from "./judge.js";
import { seeded } from "./random.js";
import { Queries } from "./random-query.js";
import { randomRows, randomTables } from "./random-schema.js";

/** The share of values that are NULL where they may be, and of tables that are empty. */
const FILLINGS = [
  { nulls: 0, empty: 1 },
  { nulls: 1, empty: 0 },
  { nulls: 0.4, empty: 0 },
  { nulls: 0.3, empty: 0.4 },
  { nulls: 0.1, empty: 0 },
];

/** Runs a statement and undoes it. Gives nothing if it fails, as on a division by zero. */
export async function attempt({ run }, text, args) {
  const isWrite = /\breturning\b/.test(text);
  if (isWrite) await run("begin");
  try {
    return await run(text, args);
  } catch {
    return undefined;
  } finally {
    if (isWrite) await run("rollback");
  }
}

const succeeds = (engine, text) =>
  Promise.resolve()
    .then(() => engine.run(text))
    .then(
      () => true,
      () => false,
    );

async function trySchema(engine, seed, count, totals) {
  const { dialect, run } = engine;
  const random = seeded(seed);
  const tables = randomTables(random, dialect);
  for (const { ddl } of tables) await run(ddl);
  const queries = new Queries(random, dialect, tables);
  const schema = tables.map(({ ddl }) => ddl);
  for (let i = 0; i < 3; i++) {
    const view = queries.view();
    if (
      !(await succeeds(engine, view.ddl)) ||
      !(await succeeds(engine, `select * from ${view.name}`))
    )
      continue;
    queries.relations.push(view);
    schema.push(view.ddl);
  }
  const texts = Array.from({ length: count }, () =>
    queries.statement({ hasOldAndNew: engine.version >= 180000 }),
  );
  const analyses = await (await createAnalyzer(engine.db)).analyze(texts.map((text) => ({ text })));
  const cases = texts.map((text, i) => ({
    text,
    ...analyses[i],
    wasNull: new Set(),
    hadRows: false,
  }));

  for (const filling of FILLINGS) {
    for (const { name } of tables) await run(`delete from ${name}`);
    for (const insert of randomRows(random, dialect, tables, filling))
      await succeeds(engine, insert);
    for (const each of cases.filter(({ fault }) => !fault)) {
      const { text, problem, params, columns } = each;
      const arg = params?.[0]?.nullable && random.chance(0.5) ? null : random.below(2);
      const result = await attempt(engine, text, /[$?]1/.test(text) ? [arg] : []);
      // SQLite's names for twin columns in a join in parentheses are not worked out.
      const isNested = dialect === "sqlite" && /join \(\(?\w/.test(text);
      if (!result || (isNested && !problem && !columns)) continue;
      each.fault = problem
        ? `it runs, but was refused: ${problem.message}`
        : contradiction(dialect, columns, result);
      each.hadRows ||= result.rows.length > 0;
      totals.rows += result.rows.length;
      for (const row of result.rows)
        for (const [i, value] of row.entries()) if (value === null) each.wasNull.add(i);
    }
  }
  for (const { text, fault, columns, wasNull, hadRows } of cases) {
    if (fault) totals.faults.push({ seed, fault, text, schema });
    if (fault || !hadRows) continue;
    totals.withRows++;
    totals.columns += columns.length;
    totals.seenNull += wasNull.size;
    totals.proved += columns.filter(({ nullable }) => !nullable).length;
  }
}

/** Holds the analysis of random statements against what an engine returns for them. */
export async function trySchemas(dialect, { firstSeed, schemas, statements }) {
  const totals = {
    statements: schemas * statements,
    withRows: 0,
    rows: 0,
    columns: 0,
    seenNull: 0,
    proved: 0,
    faults: [],
  };
  for (let seed = firstSeed; seed < firstSeed + schemas; seed++) {
    await withEngine(dialect, (engine) => trySchema(engine, seed, statements, totals));
  }
  return totals;
}
