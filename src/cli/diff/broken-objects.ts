import { isDbError } from "../../error/db-error.ts";
import type { Db } from "../../run/database/session.ts";
import { execScript } from "../../run/script/exec-script.ts";
import { byId, type Schema } from "../../schema/diff/model.ts";
import { quoteName } from "../../sql/tag.ts";

/**
 * SQLite keeps a view or a trigger that names something which is gone, and fails only when it is
 * used. This finds them: for each, what it is and SQLite's reason.
 */
export async function findBroken(db: Db, schema: Schema): Promise<Map<string, string>> {
  const broken = new Map<string, string>();
  if (db.dialect !== "sqlite") return broken;
  const attempt = (what: string, text: string): Promise<unknown> =>
    execScript(db, text).catch((error) => {
      if (!isDbError(error)) throw error;
      broken.set(what, error.message.replace(/^Line \d+: /, ""));
    });
  for (const { name } of schema.views) {
    await attempt(`the view ${name}`, `select * from ${quoteName(name)} limit 0`);
  }
  for (const id of new Set(schema.others.map(({ owner }) => owner?.relation))) {
    const table = byId(schema.tables, id);
    if (!table) continue;
    const { name, quoted } = table;
    const columns = table.columns
      .filter(({ computed }) => !computed)
      .map((column) => column.quoted);
    const writes = [
      `insert into ${quoted} (${columns}) select ${columns} from ${quoted} where 0`,
      `update ${quoted} set ${columns.map((column) => `${column} = ${column}`)} where 0`,
      `delete from ${quoted} where 0`,
    ];
    await attempt(`a trigger on ${name}`, writes.join(";\n"));
  }
  return broken;
}
