import { isOtherLedger } from "../../migrate/ledger/other-ledgers.ts";
import { findDrift } from "../../schema/introspect/find-drift.ts";
import { infoOf } from "../../table/define/table.ts";
import { type Command, counted, namesIn } from "../command.ts";
import { loadTables } from "../load-module.ts";
import { withDatabase } from "../open-database.ts";

/** `rowkit check`. */
export const check: Command = {
  name: "check",
  summary: "Compare a module's table declarations with the database",
  operands: ["<module>"],
  options: ["url", "table", "strict"],
  async run({ operands: [path = ""], options, result, say }) {
    const names = namesIn(options.table);
    const declared = (await loadTables(path, names)).map((each) => infoOf(each, path));
    const ledgers = names ? [] : declared.filter(({ name }) => isOtherLedger(name));
    const tables = declared.filter((table) => !ledgers.includes(table));
    for (const { name } of ledgers) say(`skip   ${name} is another tool's ledger`);
    const warnings: string[] = [];
    const found = await withDatabase(options, "read", (db) =>
      findDrift(db, tables, (message) => warnings.push(message)),
    );
    const byTable = found.map((list) =>
      list.map((each) => ({ ...each, isDrift: each.isDrift || !!options.strict })),
    );
    byTable.forEach((differences, i) => {
      if (!differences.some(({ isDrift }) => isDrift)) say(`ok     ${tables[i]?.name}`);
      for (const { isDrift, message } of differences)
        say(`${isDrift ? "drift" : "note "}  ${message}`);
    });
    for (const warning of warnings) say(`warning: ${warning}`);
    const differences = byTable.flat();
    const drift = differences.filter(({ isDrift }) => isDrift).length;
    Object.assign(result, { tables: tables.map(({ name }) => name), differences, warnings });
    say(
      `${counted(tables.length, "table")} checked: ${drift ? counted(drift, "difference") : "no drift"}.`,
    );
    return !drift;
  },
};
