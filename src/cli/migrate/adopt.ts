import { adoptMigrations } from "../../migrate/adopt-migrations.ts";
import { type Command, counted, namesIn } from "../command.ts";
import { withDatabase } from "../open-database.ts";
import { loadMigrations } from "./migrate.ts";

/** `rowkit migrate adopt`. */
export const adopt: Command = {
  name: "migrate adopt",
  summary: "Mark as applied what another tool's ledger has, and run none of it",
  operands: [],
  options: ["url", "dir", "module", "schema", "tool", "dry-run"],
  async run(call) {
    const { options, result, say } = call;
    const { "dry-run": dryRun = false } = options;
    const migrations = await loadMigrations(call);
    const { tool, ids } = await withDatabase(options, dryRun ? "read" : "write", (db) =>
      adoptMigrations(db, migrations, {
        dryRun,
        tool: options.tool,
        schema: namesIn(options.schema),
      }),
    );
    Object.assign(result, { tool, [dryRun ? "planned" : "adopted"]: ids });
    for (const id of ids) say(`${dryRun ? "would mark" : "marked"} ${id} applied`);
    say(`${dryRun ? "Would adopt" : "Adopted"} ${counted(ids.length, "migration")} from ${tool}.`);
    return true;
  },
};
