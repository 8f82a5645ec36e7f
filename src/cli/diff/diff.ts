import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { readMigrations } from "../../migrate/files/read-migrations.ts";
import { type Migration, variantOf } from "../../migrate/migration.ts";
import { describeDifference, type SchemaDifference } from "../../schema/diff/compare.ts";
import type { DialectName } from "../../shape/column.ts";
import {
  type Command,
  counted,
  type Invocation,
  namesIn,
  type Options,
  UsageError,
} from "../command.ts";
import { DEFAULT_FOLDER } from "../migrate/migrate.ts";
import { nextId } from "../migrate/new-migration.ts";
import { buildComparison, type SchemaComparison } from "./comparison.ts";
import { DiffRefusal, draftMigration, type MigrationDraft } from "./draft.ts";
import { withScratch } from "./scratch.ts";
import { loadTarget } from "./target.ts";

function dialectOf({ dialect, url }: Options, migrations: readonly Migration[]): DialectName {
  if (url && dialect === "sqlite")
    throw new UsageError("--url names a Postgres server. SQLite needs none");
  if (dialect === "sqlite" || dialect === "postgres") return dialect;
  if (dialect) throw new UsageError("--dialect takes sqlite or postgres");
  if (url) return "postgres";
  const used = new Set(
    migrations.flatMap(({ up }) => (typeof up === "object" ? Object.keys(up) : [])),
  );
  if (used.size === 1) return [...used][0] as DialectName;
  throw new UsageError("Name the engine: --dialect sqlite or postgres");
}

/** The latest migration, if it was written for the other dialect only: this run is to complete it. */
function halfWritten(
  migrations: readonly Migration[],
  dialect: DialectName,
): Migration | undefined {
  const latest = migrations.at(-1);
  return latest && variantOf(latest.up, dialect) === undefined ? latest : undefined;
}

function listUnhandled({ result, say }: Invocation, unhandled: readonly SchemaDifference[]): void {
  result.unhandled = unhandled;
  if (unhandled.length) say("These differences are of kinds that must be written by hand:");
  for (const each of unhandled) say(`  ${describeDifference(each)}`);
}

function report(
  { options, result, say }: Invocation,
  { renames, goal }: SchemaComparison,
): SchemaDifference[] {
  const differences = [...renames.differences, ...goal.differences];
  Object.assign(result, { differences, kept: goal.handMade });
  for (const each of differences) say(describeDifference(each));
  if (differences.length || !options.check)
    for (const label of goal.handMade) say(`keep ${label}, which was never declared`);
  return differences;
}

/** `rowkit migrate diff`. */
export const diff: Command = {
  name: "migrate diff",
  summary: "Write and prove the migration that leads to a schema",
  operands: ["[name]"],
  options: ["to", "dialect", "dir", "url", "rename", "allow-drop", "check"],
  help: {
    to: ["file", "The wanted schema: a module that exports tables, or a .sql file"],
    dialect: ["name", "sqlite or postgres; by default, the one that the folder's files are for"],
    url: ["url", "A Postgres server for the throw-away databases, in place of PGlite"],
    check: ["", "Write nothing, and fail if there is a difference; it needs no name"],
  },
  async run(call) {
    const {
      operands: [name],
      options,
      result,
      say,
    } = call;
    if (!options.to)
      throw new UsageError("Name the wanted schema: --to tables.ts, or --to schema.sql");
    if (name === undefined && !options.check)
      throw new UsageError("Write it as: rowkit migrate diff <name> [options]");
    const folder = options.dir ?? DEFAULT_FOLDER;
    const all = existsSync(folder) ? await readMigrations(folder) : [];
    const dialect = dialectOf(options, all);
    const half = halfWritten(all, dialect);
    const migrations = all.filter((each) => each !== half);
    const id = half?.id ?? nextId(name ?? "check", all.at(-1)?.id);
    const target = await loadTarget(options.to, dialect);
    const text = [...migrations.map(({ up }) => variantOf(up, dialect)), target.text].join(";\n");
    const scratch = { dialect, url: options.url, text };
    const files: string[] = [];
    Object.assign(result, { dialect, files });

    const write = ({ up, down }: Pick<MigrationDraft, "up" | "down">): void => {
      mkdirSync(folder, { recursive: true });
      result.id = id;
      for (const [direction, sql] of Object.entries({ up, down })) {
        const path = join(folder, `${id}.${direction}.${dialect}.sql`);
        writeFileSync(path, sql, { flag: "wx" });
        files.push(path);
        say(`created ${path}`);
      }
    };
    const work = async (comparison: SchemaComparison): Promise<boolean> => {
      const differences = report(call, comparison);
      const { unhandled } = comparison.goal;
      if (options.check || !differences.length) {
        listUnhandled(call, unhandled);
        const count = differences.length + unhandled.length;
        say(count ? `${counted(count, "difference")} from ${target.name}.` : "No difference.");
        const nothing = `-- Nothing changes on ${dialect}.\n`;
        if (half && !options.check) write({ up: nothing, down: nothing });
        return !count;
      }
      const draft = await draftMigration(comparison, id, !!options["allow-drop"]).catch((error) => {
        if (error instanceof DiffRefusal) result.refusals = error.reasons;
        listUnhandled(call, unhandled);
        throw error;
      });
      Object.assign(result, { sampleRows: draft.rows, notes: draft.notes });
      say(`proved up and down on ${counted(draft.rows, "row")}`);
      for (const note of draft.notes) say(`note: ${note}`);
      write(draft);
      listUnhandled(call, draft.unhandled);
      return !draft.unhandled.length;
    };
    const renames = namesIn(options.rename) ?? [];
    return withScratch(scratch, (old) =>
      withScratch(scratch, async (wanted) =>
        work(await buildComparison({ migrations, target, renames, databases: [old, wanted] })),
      ),
    );
  },
};
