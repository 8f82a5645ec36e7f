import { existsSync, readFileSync } from "node:fs";
import { decodeFile } from "../../migrate/files/decode-file.ts";
import { LEDGER } from "../../migrate/ledger/ledger.ts";
import { isOtherLedger, OTHER_LEDGERS } from "../../migrate/ledger/other-ledgers.ts";
import { migrate } from "../../migrate/migrate.ts";
import type { Migration } from "../../migrate/migration.ts";
import type { Db, Queryable } from "../../run/database/session.ts";
import { execScript } from "../../run/script/exec-script.ts";
import { createTable, defineTables } from "../../schema/ddl/create-table.ts";
import { DIFF_ENGINES } from "../../schema/diff/engines.ts";
import type { Schema } from "../../schema/diff/model.ts";
import { keptTypes } from "../../schema/diff/target/from-declarations.ts";
import type { DialectName } from "../../shape/column.ts";
import { dialectNamed } from "../../sql/render.ts";
import { splitScript } from "../../sql/script/split-script.ts";
import { quoteName } from "../../sql/tag.ts";
import { infoOf, type Table } from "../../table/define/table.ts";
import type { TableInfo } from "../../table/define/table-info.ts";
import { loadTables } from "../load-module.ts";

/** The wanted schema, as it was given. */
export interface DiffTarget {
  readonly name: string;
  readonly text: string;
  /** The declarations whose DDL the text is, if it is. */
  readonly tables?: readonly TableInfo[];
}

/** A dump of a database has its ledgers too, and Cloudflare's own tables, which no migration makes. */
function isLedger(table: string): boolean {
  const name = table.slice(table.lastIndexOf(".") + 1);
  return name === LEDGER || isOtherLedger(name) || /^_cf_(KV|METADATA)$/.test(name);
}

const LEDGER_SCHEMAS = Object.values(OTHER_LEDGERS).flatMap(({ schema }) => schema ?? []);

/** A database's schema, less the ledgers, and less a Postgres schema that only holds one. */
export async function readSchema(db: Queryable, dialect: DialectName): Promise<Schema> {
  const found = await DIFF_ENGINES[dialect].read(db, isLedger);
  const named = [...found.tables, ...found.views, ...found.enums, ...found.foundations];
  const unused = LEDGER_SCHEMAS.filter(
    (schema) => !named.some(({ name }) => name.startsWith(`${schema}.`)),
  );
  const foundations = found.foundations.filter(
    ({ kind, name }) => kind !== "schema" || !unused.includes(name),
  );
  return { ...found, foundations };
}

/** The target that these declarations are. */
export function declaredTarget(
  name: string,
  declared: readonly Table[],
  dialect: DialectName,
): DiffTarget {
  const tables = declared.filter((table) => !isLedger(infoOf(table, name).name));
  const text = createTable(tables, dialect)[dialect];
  return { name, text, tables: tables.map((table) => infoOf(table, name)) };
}

/** Reads a `.sql` file, or a module of declarations. */
export async function loadTarget(path: string, dialect: DialectName): Promise<DiffTarget> {
  if (!/\.sql$/i.test(path))
    return declaredTarget(path, await loadTables(path, undefined), dialect);
  if (!existsSync(path)) throw new Error(`There is no file ${path}`);
  return { name: path, text: decodeFile(readFileSync(path), path) };
}

/**
 * Declarations may name a type, a function or a sequence that only a migration makes. Resolves to
 * the SQL that then creates them.
 */
async function prepareForDeclarations(
  db: Db,
  tables: readonly TableInfo[],
  migrations: readonly Migration[],
): Promise<string> {
  await migrate(db, migrations);
  const made = await readSchema(db, db.dialect);
  const schemas = new Set(tables.flatMap(({ schema }) => schema ?? []));
  const statements = [
    ...made.views.map(({ kind, id }) => `drop ${kind} if exists ${id} cascade`),
    ...made.tables.map(({ quoted }) => `drop table if exists ${quoted} cascade`),
    ...[...schemas].map((schema) => `create schema if not exists ${quoteName(schema)}`),
  ];
  await execScript(db, statements.join(";\n"));
  return defineTables(tables, db.dialect, keptTypes(made, tables));
}

/** Builds the wanted schema in an empty database, and reads it. */
export async function buildTarget(
  db: Db,
  target: DiffTarget,
  migrations: readonly Migration[],
): Promise<Schema> {
  const script =
    target.tables && db.dialect === "postgres"
      ? await prepareForDeclarations(db, target.tables, migrations)
      : target.text;
  try {
    // `create index concurrently` takes no transaction.
    const statements = splitScript(script, dialectNamed(db.dialect));
    const transaction = !statements.some(({ text }) =>
      /^create\b[^(]*\bconcurrently\b/i.test(text),
    );
    await execScript(db, script, { transaction });
  } catch (cause) {
    const { message } = cause as Error;
    const said = target.tables ? message.replace(/^Line \d+: /, "") : message;
    const hint = said.includes("\u00a0") ? " (that has a no-break space: type a plain one)" : "";
    throw new Error(`${target.name} can't be built on ${db.dialect}: ${said}${hint}`, { cause });
  }
  return readSchema(db, db.dialect);
}
