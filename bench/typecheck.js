// How long tsc takes over a project of 50 tables, written with rowkit and with Drizzle. Both are
// read from their declaration files, as they are once installed.
//   bun bench/typecheck.js        deno run -A bench/typecheck.js
import { execFileSync } from "node:child_process";
import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { temporaryFolder } from "../tests/support/folders.js";

const TABLES = 50;
const ROUNDS = 5;

const root = fileURLToPath(new URL("..", import.meta.url));
const tsc = (...args) => execFileSync(`${root}node_modules/.bin/tsc`, args, { encoding: "utf8" });

// Each table has nine columns, one of them its own, and refers to the one before it. Each gets an
// insert, an update, a filtered list, a grouped left join and a read with a relation.
const PROJECTS = {
  rowkit: {
    start: `
      import { type Db, scanAll, t } from "rowkit";
      import { belongsTo, count, eq, gte, select, store, table } from "rowkit/table";
      declare const db: Db;`,
    table: (i, parent) => `
      export const t${i} = table("t${i}", {
        id: t.int, parentId: t.int, name: t.text, note${i}: t.text.nullable(), views: t.int, score: t.real,
        active: t.bool, state: t.enum(["draft", "live"]), createdAt: t.timestamp,
      }, {
        key: ["id"], generated: ["id"], defaults: { views: 0 }, createdAt: "createdAt",
        ${i ? `references: [{ fields: ["parentId"], table: t${parent} }],` : ""}
      });
      export async function use${i}() {
        const rows = store(db, t${i});
        const made = await rows.insert({ parentId: 1, name: "a", score: 1, active: true, state: "draft" });
        const changed = await rows.update(made.id, { note${i}: "b" });
        const list = await rows.find({ where: { state: "live", views: gte(10) }, orderBy: ["-createdAt"], limit: 10 });
        const joined = await scanAll(db, select({ name: t${i}.c.name, parent: t${parent}.c.name, n: count() })
          .from(t${i}).leftJoin(t${parent}, eq(t${parent}.c.id, t${i}.c.parentId)).groupBy(t${i}.c.name, t${parent}.c.name));
        const nested = await rows.find({ with: { parent: belongsTo(t${parent}, "parentId") } });
        return [changed.name, list[0]?.views, joined[0]?.parent, nested[0]?.parent?.name];
      }`,
    end: () => "",
  },
  Drizzle: {
    start: `
      import { and, count, desc, eq, gte, relations } from "drizzle-orm";
      import { boolean, doublePrecision, integer, pgTable, serial, text, timestamp } from "drizzle-orm/pg-core";
      import type { PostgresJsDatabase } from "drizzle-orm/postgres-js";`,
    table: (i, parent) => `
      export const t${i} = pgTable("t${i}", {
        id: serial().primaryKey(), parentId: integer().notNull()${i ? `.references(() => t${parent}.id)` : ""},
        name: text().notNull(), note${i}: text(), views: integer().notNull().default(0), score: doublePrecision().notNull(),
        active: boolean().notNull(), state: text({ enum: ["draft", "live"] }).notNull(), createdAt: timestamp().notNull().defaultNow(),
      });
      export const r${i} = relations(t${i}, ({ one }) => ({
        parent: one(t${parent}, { fields: [t${i}.parentId], references: [t${parent}.id] }),
      }));
      export async function use${i}() {
        const [made] = await db.insert(t${i}).values({ parentId: 1, name: "a", score: 1, active: true, state: "draft" }).returning();
        const [changed] = await db.update(t${i}).set({ note${i}: "b" }).where(eq(t${i}.id, made!.id)).returning();
        const list = await db.select().from(t${i}).where(and(eq(t${i}.state, "live"), gte(t${i}.views, 10))).orderBy(desc(t${i}.createdAt)).limit(10);
        const joined = await db.select({ name: t${i}.name, parent: t${parent}.name, n: count() })
          .from(t${i}).leftJoin(t${parent}, eq(t${parent}.id, t${i}.parentId)).groupBy(t${i}.name, t${parent}.name);
        const nested = await db.query.t${i}.findMany({ with: { parent: true } });
        return [changed!.name, list[0]?.views, joined[0]?.parent, nested[0]?.parent?.name];
      }`,
    end: (all) => `
      const schema = { ${all.map((i) => `t${i}, r${i}`)} };
      declare const db: PostgresJsDatabase<typeof schema>;`,
  },
};

function write(folder, name, { start, table, end }) {
  const all = Array.from({ length: TABLES }, (_, i) => i);
  const compilerOptions = {
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    target: "esnext",
    module: "nodenext",
    types: [],
    paths: { rowkit: ["./dist/mod.d.ts"], "rowkit/table": ["./dist/src/table/mod.d.ts"] },
  };
  const tables = all.map((i) => table(i, (i + TABLES - 1) % TABLES));
  writeFileSync(folder.file(`${name}.ts`), [start, ...tables, end(all)].join("\n"));
  writeFileSync(
    folder.file(`${name}.json`),
    JSON.stringify({ compilerOptions, files: [`${name}.ts`] }),
  );
}

using folder = temporaryFolder();
writeFileSync(folder.file("package.json"), '{ "type": "module" }');
mkdirSync(folder.file("node_modules"));
symlinkSync(`${root}node_modules/drizzle-orm`, folder.file("node_modules/drizzle-orm"));
tsc("-p", `${root}tsconfig.build.json`, "--noCheck", "--outDir", folder.file("dist"));
for (const [name, project] of Object.entries(PROJECTS)) write(folder, name, project);

const runs = { rowkit: [], Drizzle: [] };
for (let round = 0; round < ROUNDS; round++) {
  for (const [name, reports] of Object.entries(runs)) {
    reports.push(tsc("-p", folder.file(`${name}.json`), "--extendedDiagnostics"));
  }
}
const results = Object.entries(runs).map(([project, reports]) => {
  const figure = (label) =>
    reports.map((report) => Number(report.match(`${label}: +([\\d.]+)`)[1])).sort((a, b) => a - b)[
      ROUNDS >> 1
    ];
  return {
    project,
    "check, s": figure("Check time"),
    "total, s": figure("Total time"),
    instantiations: figure("Instantiations"),
  };
});
console.table(results);
if (results[0]["total, s"] > results[1]["total, s"]) process.exitCode = 1;
