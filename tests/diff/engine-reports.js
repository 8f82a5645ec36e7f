// A schema as the engines describe it, by other means than the command uses.
import { scanAll, sql } from "rowkit";

const OWN = "name not like 'sqlite_%' and name <> 'rowkit_migrations'";
const TABLES = `(select name, sql from sqlite_master where type = 'table' and ${OWN}) t`;

const QUERIES = {
  sqlite: [
    `select t.name as owner, c.name, lower(c.type), c."notnull" or c.pk, c.dflt_value, c.pk from ${TABLES}, pragma_table_xinfo(t.name) c`,
    `select t.name, f."from", f."table", coalesce(f."to", 'id'), f.on_delete from ${TABLES}, pragma_foreign_key_list(t.name) f`,
    `select t.name, iif(i.origin = 'c', i.name, i.origin), i."unique", i.partial,
      (select group_concat(coalesce(name, '?') || "desc") from pragma_index_xinfo(i.name) where key)
      from ${TABLES}, pragma_index_list(t.name) i`,
    `select name, sql like '%autoincrement%', ${["'''99'''", "'''3'''", "'''4'''"].map(
      (text) => `length(sql) - length(replace(sql, ${text}, ''))`,
    )} from ${TABLES}`,
    `select type, name, tbl_name, lower(replace(sql, '"', '')) from sqlite_master where type <> 'table' and ${OWN}`,
  ],
  postgres: [
    `select table_name, column_name, udt_name, character_maximum_length, numeric_precision, is_nullable, column_default, is_identity
      from information_schema.columns where table_schema = 'public' and table_name <> 'rowkit_migrations'`,
    `select conrelid::regclass::text, pg_get_constraintdef(oid) from pg_constraint
      where connamespace = 'public'::regnamespace and contype <> 'n' and conname !~ '^rowkit'`,
    "select indexdef from pg_indexes where schemaname = 'public' and indexname ~ '_by_'",
    "select viewname, definition from pg_views where schemaname = 'public'",
    "select typname, array_agg(enumlabel order by enumsortorder)::text from pg_enum join pg_type t on t.oid = enumtypid group by 1",
  ],
};

/** The rows of a query, each as a list of its values. */
export const valuesOf = async (db, text) =>
  (await scanAll(db, sql.unsafe(text))).map(Object.values);

/** One sorted line for each column, constraint, index, view, trigger and enum. */
export async function reportOf(db) {
  const lines = [];
  for (const query of QUERIES[db.dialect]) lines.push(...(await valuesOf(db, query)).map(String));
  // Postgres moves the casts in a list of varchar values when it reads its own text back.
  return lines
    .map((line) => (/ARRAY/.test(line) ? line.replace(/::text(\[\])?|[()]/g, "") : line))
    .sort();
}
