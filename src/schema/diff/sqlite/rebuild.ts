import { quoteName } from "../../../sql/tag.ts";
import { byId, type Change, quoteText, type SchemaColumn, type SchemaTable } from "../model.ts";
import { affinityOf, rowidColumn } from "./table-sql.ts";

// D1 and Durable Objects can't turn foreign keys off, so dropping a table there sets off its
// children's `on delete` actions. Such children are therefore set aside and dropped before it.
// No table is renamed, since that would rewrite the foreign keys and views that name it.

const PLACEHOLDERS = { integer: "0", real: "0", numeric: "0", text: "''", blob: "x''" };
/** The most columns that Cloudflare allows. */
const WIDEST = 100;

function valueFor(
  column: SchemaColumn,
  old: SchemaColumn | undefined,
  to: SchemaTable,
): string | undefined {
  const affinity = affinityOf(column.type.meaning);
  if (!old) {
    const fillsItself = column.isNullable || column.default || rowidColumn(to) === column.id;
    return fillsItself ? undefined : PLACEHOLDERS[affinity];
  }
  const types = [old.type.meaning, column.type.meaning];
  const needsCast = types.includes("blob") && types.includes("text");
  const value = needsCast ? `cast(${old.quoted} as ${affinity})` : old.quoted;
  const fill = old.isNullable && !column.isNullable && column.default;
  return fill ? `coalesce(${value}, ${fill.sql})` : value;
}

const counts = ({ constraints }: SchemaTable): boolean =>
  constraints.some(
    ({ kind, meaning }) => kind === "primary key" && /autoincrement[^\]]*$/.test(meaning),
  );

/** What copies a table's rows aside before it is dropped, and back once it is made again. */
export function copyRowsAside(
  from: SchemaTable,
  to: SchemaTable,
  note: string,
): { out: Change[]; back: Change[] } {
  const asideName = `_rowkit_old_${from.name}`;
  const aside = quoteName(asideName);
  const stored = to.columns.filter(({ computed }) => !computed);
  const saved = stored.flatMap(({ id }) => byId(from.columns, id)?.quoted ?? []);
  const filled = stored.flatMap((column) => {
    const value = valueFor(column, byId(from.columns, column.id), to);
    return value ? { name: column.quoted, value } : [];
  });
  // A full-text index may know the rows by their rowids.
  const hasRowid = (table: SchemaTable) =>
    !/rowid/.test(table.options) && !byId(table.columns, "_rowid_");
  if (hasRowid(from) && hasRowid(to) && !rowidColumn(to) && saved.length < WIDEST) {
    saved.unshift("_rowid_");
    filled.unshift({ name: "_rowid_", value: "_rowid_" });
  }
  const copied = saved.join(", ") || "null";
  const names = filled.map(({ name }) => name).join(", ") || "_rowid_";
  const values = filled.map(({ value }) => value).join(", ") || "null";
  const moveCounter = (old: string, name: string): Change[] => {
    const sql = `update sqlite_sequence set name = ${quoteText(name)} where name = ${quoteText(old)}`;
    return counts(from) && counts(to) ? [{ sql }] : [];
  };
  return {
    out: [
      // Columns with no type hold each value just as it is.
      { sql: `create table ${aside} (${saved.join(", ") || "unused"})`, notes: [note] },
      { sql: `insert into ${aside} select ${copied} from ${from.quoted}` },
      ...moveCounter(from.name, asideName),
    ],
    back: [
      ...moveCounter(asideName, to.name),
      // Without `or abort`, a conflict clause of the table's own could drop rows.
      { sql: `insert or abort into ${to.quoted} (${names})\nselect ${values} from ${aside}` },
      { sql: `drop table ${aside}` },
    ],
  };
}
