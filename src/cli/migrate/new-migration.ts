import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { readMigrations } from "../../migrate/files/read-migrations.ts";
import { sortKey } from "../../migrate/migration-id.ts";
import { createTable, dropTable } from "../../schema/ddl/create-table.ts";
import { type Command, namesIn, type Options, UsageError } from "../command.ts";
import { loadTables } from "../load-module.ts";
import { DEFAULT_FOLDER } from "./migrate.ts";

/** The next number in the folder's own style: a count with its padding, or the time. */
function nextPrefix(latest = "0000"): string {
  const [, letters = "", digits = ""] = /^(\D*)(\d+)/.exec(latest) ?? [];
  const now = new Date().toISOString().replace(/\D/g, "").slice(0, digits.length);
  const isTime =
    /^20\d\d[01]\d[0-3]\d/.test(digits) && now > digits && now.length === digits.length;
  return letters + (isTime ? now : String(BigInt(digits) + 1n).padStart(digits.length, "0"));
}

/** The id of a new migration of this name, which is to follow `latest`. */
export function nextId(name: string, latest: string | undefined): string {
  const words = name
    .normalize()
    .toLowerCase()
    .match(/[\p{L}\p{M}\p{N}]+/gu);
  if (!words || name.length > 60)
    throw new UsageError(
      "A migration's name needs a letter or a digit, and has 60 characters at most",
    );
  const id = `${nextPrefix(latest)}_${words.join("_")}`;
  if (latest && sortKey(id) <= sortKey(latest)) {
    throw new Error(`${latest} has no number to count on from: name the new file by hand`);
  }
  return id;
}

/** Each file's ending, and its text. */
async function contents({ from, table, dialect }: Options): Promise<[string, string][]> {
  if (dialect && dialect !== "sqlite" && dialect !== "postgres") {
    throw new UsageError("--dialect takes sqlite or postgres");
  }
  if (!from) {
    if (table || dialect) throw new UsageError("--table and --dialect go with --from");
    return [
      ["up.sql", "-- The statements that make the change. They run as one transaction.\n"],
      ["down.sql", "-- The statements that undo it. Delete this file if there is no way back.\n"],
    ];
  }
  const tables = await loadTables(from, namesIn(table));
  const dialects = (dialect ? [dialect] : ["sqlite", "postgres"]) as ("sqlite" | "postgres")[];
  return dialects.flatMap((name): [string, string][] => [
    [`up.${name}.sql`, createTable(tables, name)[name]],
    [`down.${name}.sql`, dropTable(tables, name)],
  ]);
}

/** `rowkit migrate new`. */
export const create: Command = {
  name: "migrate new",
  summary: "Write the files of a new migration",
  operands: ["<name>"],
  options: ["dir", "from", "table", "dialect"],
  async run({ operands: [name = ""], options, result, say }) {
    const texts = await contents(options);
    const folder = options.dir ?? DEFAULT_FOLDER;
    const latest = existsSync(folder) ? (await readMigrations(folder)).at(-1)?.id : undefined;
    const id = nextId(name, latest);
    mkdirSync(folder, { recursive: true });
    const files: string[] = [];
    Object.assign(result, { id, files });
    for (const [ending, text] of texts) {
      const path = join(folder, `${id}.${ending}`);
      writeFileSync(path, text, { flag: "wx" });
      files.push(path);
      say(`created ${path}`);
    }
    if (options.from && latest && !options.table) {
      const advice = "pick new ones with --table, and write `alter table` for the others";
      say(`note: this creates every table of ${options.from}. If some exist, ${advice}.`);
    }
    return true;
  },
};
