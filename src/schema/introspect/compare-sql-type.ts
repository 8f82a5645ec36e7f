import { isDbError } from "../../error/db-error.ts";
import type { Db } from "../../run/database/session.ts";
import { scanRow } from "../../run/query/scan.ts";
import type { ColumnType, DialectName } from "../../shape/column.ts";
import * as t from "../../shape/t.ts";
import { sql } from "../../sql/tag.ts";
import { DDL_DIALECTS } from "../ddl/ddl-dialects.ts";
import type { Report } from "./difference.ts";
import type { LiveColumn } from "./live-table.ts";

/** `alike` is another name for a type that stores the same. */
type Likeness = "same" | "alike" | "different";

/** These only stand for a type in a column's definition. */
const SERIALS: Readonly<Record<string, string>> = {
  smallserial: "int2",
  serial2: "int2",
  serial: "int4",
  serial4: "int4",
  bigserial: "int8",
  serial8: "int8",
};

/** A type as Postgres itself writes it, with its modifiers; nothing if it has no such type. */
async function postgresName(db: Db, type: string): Promise<string | undefined> {
  const name = SERIALS[type.toLowerCase()] ?? type;
  // `to_regtype` drops the modifiers, and `to_regtypemod` needs Postgres 17.
  const query = sql`explain (verbose, format json) select null::${sql.unsafe(name)}`;
  try {
    const [plan] = await scanRow(db, query.into(t.json<{ Plan: { Output: string[] } }[]>()));
    return plan?.Plan.Output[0];
  } catch (error) {
    // Classes 22, 3F and 42: a bad modifier, an unknown schema, an unknown name.
    if (isDbError(error) && /^(22|3F|42)/.test(error.code ?? "")) return undefined;
    throw error;
  }
}

/** SQLite's rules of affinity, in their order. Any other name is numeric. */
const AFFINITIES = [/int/i, /char|clob|text/i, /blob|^untyped$/i, /real|floa|doub/i];

const LIKENESS: Record<
  DialectName,
  (db: Db, declared: string, live: string) => Promise<Likeness> | Likeness
> = {
  sqlite(_, declared, live) {
    const plain = (type: string): string => type.replace(/[\s"]/g, "").toLowerCase();
    const affinity = (type: string): number => AFFINITIES.findIndex((rule) => rule.test(type));
    if (plain(declared) === plain(live)) return "same";
    return affinity(declared) === affinity(live) ? "alike" : "different";
  },
  async postgres(db, declared, live) {
    if (declared === live) return "same";
    const name = await postgresName(db, declared);
    return name && name === (await postgresName(db, live)) ? "same" : "different";
  },
};

/** Whether a column's SQL type is one that a custom type names. A SQLite array is always text. */
function hasSqlType({ codec }: ColumnType, dialect: DialectName): boolean {
  if (codec.sqlType?.[dialect]) return true;
  return dialect === "postgres" && !!codec.element && hasSqlType(codec.element, dialect);
}

/** Compares the SQL type that a custom type names with its column's. Says whether it names one. */
export async function compareSqlType(
  db: Db,
  type: ColumnType,
  live: LiveColumn,
  report: Report,
): Promise<boolean> {
  if (!hasSqlType(type, db.dialect)) return false;
  const declared = DDL_DIALECTS[db.dialect].type(type).replace(/\s+collate\s.*/is, "");
  const likeness = await LIKENESS[db.dialect](db, declared, live.type);
  if (likeness !== "same") {
    report(
      "type",
      `is ${live.type}, but is declared with the sqlType ${declared}`,
      likeness === "different",
    );
  }
  return true;
}
