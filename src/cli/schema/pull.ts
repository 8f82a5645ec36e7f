import { LEDGER } from "../../migrate/ledger/ledger.ts";
import { isOtherLedger } from "../../migrate/ledger/other-ledgers.ts";
import { CATALOGS } from "../../schema/introspect/catalogs.ts";
import { chooseTypes } from "../../schema/sample/choose-types.ts";
import { type Command, counted, namesIn } from "../command.ts";
import { pickTables } from "../load-module.ts";
import { withDatabase } from "../open-database.ts";
import { writeModule } from "../write-module.ts";
import { declarations } from "./declarations.ts";

/** `rowkit pull`. */
export const pull: Command = {
  name: "pull",
  summary: "Write table declarations from the database",
  operands: [],
  options: ["url", "out", "force", "table", "schema"],
  async run(call) {
    const { options, result, say } = call;
    const warnings: string[] = [];
    const warn = (message: string): void => say(`warning: ${warnings[warnings.push(message) - 1]}`);
    const text = await withDatabase(options, "read", async (db) => {
      const catalog = CATALOGS[db.dialect];
      const schemas = namesIn(options.schema);
      const names = namesIn(options.table);
      const isLedger = (name: string): boolean =>
        name === LEDGER || (!names && isOtherLedger(name));
      const all = (await catalog.read(db, schemas ?? [], warn)).filter(
        ({ schema, name, columns }) =>
          !isLedger(name) && columns.length && (schemas?.includes(schema) ?? true),
      );
      const empty = schemas?.find((name) => !all.some(({ schema }) => schema === name));
      if (empty !== undefined)
        throw new Error(`The database has no table in the schema "${empty}"`);
      if (!all.length) throw new Error("The database has no table");
      const tables = pickTables(all, names, (table) => table, "The database");
      const choices = [];
      for (const table of tables) {
        choices.push(...(await chooseTypes(db, table, warn)));
        say(`pulled ${table.name} (${counted(table.columns.length, "column")})`);
      }
      Object.assign(result, { tables: tables.map(({ name }) => name), warnings });
      return declarations(tables, new Map(choices), catalog, warn);
    });
    writeModule(call, text);
    return true;
  },
};
