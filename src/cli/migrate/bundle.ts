import { readMigrations } from "../../migrate/files/read-migrations.ts";
import { type Command, UsageError } from "../command.ts";
import { textOf, writeModule } from "../write-module.ts";
import { DEFAULT_FOLDER } from "./migrate.ts";

const MARKER = "// Written by `rowkit migrate bundle`.";

/** `rowkit migrate bundle`. */
export const bundle: Command = {
  name: "migrate bundle",
  summary: "Write the folder as a module, for runtimes with no file system",
  operands: [],
  options: ["dir", "out", "force", "check"],
  async run(call) {
    const { options, result, say } = call;
    if (options.check && !options.out) throw new UsageError("--check needs the file: add --out");
    const migrations = await readMigrations(options.dir ?? DEFAULT_FOLDER);
    result.migrations = migrations.map(({ id }) => id);
    const list = JSON.stringify(migrations, null, 2);
    const text = `${MARKER} Edit the .sql files, and run it again.\nexport default ${list};\n`;
    if (options.check) {
      const isFresh = textOf(options.out as string) === text;
      say(`${options.out} is ${isFresh ? "up to date" : "out of date: run rowkit migrate bundle"}`);
      return isFresh;
    }
    for (const { id } of migrations) say(`bundled ${id}`);
    writeModule(call, text, MARKER);
    return true;
  },
};
