import { readMigrations } from "../../migrate/files/read-migrations.ts";
import { resolveMigrations } from "../../migrate/files/resolve-migrations.ts";
import { markMigration } from "../../migrate/mark-migration.ts";
import { migrate } from "../../migrate/migrate.ts";
import { type MigrateDownOptions, migrateDown } from "../../migrate/migrate-down.ts";
import { type Direction, type Migration, variantOf } from "../../migrate/migration.ts";
import { migrationStatus } from "../../migrate/migration-status.ts";
import { sessionOf } from "../../run/database/session.ts";
import {
  type Command,
  counted,
  type Invocation,
  namesIn,
  type Options,
  UsageError,
} from "../command.ts";
import { loadModule } from "../load-module.ts";
import { withDatabase } from "../open-database.ts";
import { findCodeMigrations } from "./code-migrations.ts";
import { loadFlywaySettings } from "./flyway-settings.ts";

/** Where migrations are unless `--dir` says otherwise. */
export const DEFAULT_FOLDER = "migrations";

const SOURCES = ["url", "dir", "module", "schema"] as const;

/** The migrations of the folder or the module that the options name. */
export async function loadMigrations({
  options: { dir, module },
  say,
}: Pick<Invocation, "options" | "say">): Promise<Migration[]> {
  loadFlywaySettings();
  if (!module) {
    const folder = dir ?? DEFAULT_FOLDER;
    const migrations = await readMigrations(folder);
    const code = findCodeMigrations(folder);
    const advice = "Do in SQL what a new database needs of them";
    if (code.length)
      say(`-- note: only .sql files are read, and not ${code.join(", ")}. ${advice}`);
    return migrations;
  }
  if (dir) throw new UsageError("Give either --dir or --module, not both");
  const { default: migrations } = await loadModule(module);
  if (Array.isArray(migrations)) return migrations;
  throw new Error(`${module} must export its list of migrations as its default`);
}

function numbersIn({ steps, wait, to }: Options): Pick<MigrateDownOptions, "steps" | "wait"> {
  if (steps && !/^([1-9]\d*|all)$/.test(steps))
    throw new UsageError("--steps takes a count, or all");
  if (steps && to) throw new UsageError("Give either --to or --steps, not both");
  if (wait && !(+wait > 0 && +wait < 2e6)) throw new UsageError("--wait takes seconds, above 0");
  return {
    ...(steps && { steps: steps === "all" ? Number.POSITIVE_INFINITY : Number(steps) }),
    ...(wait && { wait: Number(wait) * 1000 }),
  };
}

async function runMigrations(direction: Direction, call: Invocation): Promise<boolean> {
  const { options, result, say } = call;
  const [run, verb, past] =
    direction === "up" ? [migrate, "apply", "applied"] : [migrateDown, "revert", "reverted"];
  const { to, "dry-run": dryRun = false } = options;
  const numbers = numbersIn(options);
  const migrations = await loadMigrations(call);
  const done: string[] = [];
  result[past] = done;
  const access = direction === "up" ? "create" : "write";
  return withDatabase(options, dryRun ? "peek" : access, async (db) => {
    const ids = await run(db, migrations, {
      ...numbers,
      schema: namesIn(options.schema),
      to,
      dryRun,
      onStep({ id, duration }) {
        done.push(id);
        say(`${past} ${id} (${Math.round(duration)} ms)`);
      },
    });
    if (dryRun) {
      const resolved = await resolveMigrations(migrations, sessionOf(db).config.dialect);
      result.planned = ids.map((id) => {
        const step = variantOf(resolved.find((each) => each.id === id)?.[direction], db.dialect);
        const sql = typeof step === "string" ? step : null;
        say(`-- would ${verb} ${id}\n${sql?.trim() ?? "-- (a function)"}\n`);
        return { id, sql };
      });
    }
    const total = counted(ids.length, "migration");
    if (!ids.length) say(`Nothing to ${verb}.`);
    else say(dryRun ? `-- Would ${verb} ${total}.` : `${total} ${past}.`);
    return true;
  });
}

/** `rowkit migrate up`. */
export const up: Command = {
  name: "migrate up",
  summary: "Apply the pending migrations",
  operands: [],
  options: [...SOURCES, "to", "dry-run", "wait"],
  run: (call) => runMigrations("up", call),
};

/** `rowkit migrate down`. */
export const down: Command = {
  name: "migrate down",
  summary: "Revert the latest migration",
  operands: [],
  options: [...SOURCES, "to", "steps", "dry-run", "wait"],
  run: (call) => runMigrations("down", call),
};

/** `rowkit migrate status`. */
export const status: Command = {
  name: "migrate status",
  summary: "List each migration with its state",
  operands: [],
  options: [...SOURCES, "check"],
  async run(call) {
    const { options, result, say } = call;
    const migrations = await loadMigrations(call);
    const all = await withDatabase(options, "peek", (db) =>
      migrationStatus(db, migrations, { schema: namesIn(options.schema) }),
    );
    result.migrations = all;
    for (const { id, state, changedAt } of all) {
      const when = changedAt?.toISOString().replace(/\.\d+/, "") ?? "";
      say(`${state.padEnd(12)}  ${when.padEnd(20)}  ${id}`);
    }
    const problems = all.flatMap(({ problem }) => problem ?? []);
    const pending = all.filter(({ state }) => state === "pending").length;
    for (const problem of problems) say(problem);
    say(
      `${counted(all.length, "migration")}, ${pending} pending, ${counted(problems.length, "problem")}.`,
    );
    return !problems.length && !(options.check && pending);
  },
};

/** `rowkit migrate mark`. */
export const mark: Command = {
  name: "migrate mark",
  summary: "Set a migration's state in the ledger, and run none of it",
  operands: ["<id>", "<applied|pending>"],
  options: [...SOURCES, "through"],
  async run(call) {
    const {
      operands: [given = call.options.through ?? "", state = "applied"],
      options,
      result,
      say,
    } = call;
    if (state !== "applied" && state !== "pending") {
      throw new UsageError("A migration can be marked applied or pending");
    }
    const migrations = await loadMigrations(call);
    const id = await withDatabase(options, "write", (db) =>
      markMigration(
        db,
        migrations,
        { id: given, state, through: !!options.through },
        { schema: namesIn(options.schema) },
      ),
    );
    Object.assign(result, { id, state });
    say(`marked ${options.through ? "all through " : ""}${id} ${state}`);
    return true;
  },
};
