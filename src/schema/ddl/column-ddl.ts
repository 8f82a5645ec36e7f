import { DbError } from "../../error/db-error.ts";
import type { DialectName } from "../../shape/column.ts";
import { quoteName } from "../../sql/tag.ts";
import { encodeField } from "../../table/define/encode-field.ts";
import type { FieldInfo, TableInfo } from "../../table/define/table-info.ts";
import { inline, LITERALS } from "../../table/expression/inline.ts";
import { DDL_DIALECTS } from "./ddl-dialects.ts";

/** SQLite's clock, to the second, in the format of a `t.formatted`. */
function formattedNow(formatTime: (iso: string) => string): string {
  // A format only cuts ISO text by position, so each field can be a code of as many characters.
  return `strftime('${formatTime("YYYY-%m-%dT%H:%M:%S.000Z").replace("YYYY", "%Y")}', 'now')`;
}

function filling(table: TableInfo, field: FieldInfo, dialect: DialectName): string | undefined {
  const { generators, identity } = DDL_DIALECTS[dialect];
  const { default: given, isGenerated, type } = field;
  const { kind } = type.codec;
  if (given?.kind === "sql") return `default (${inline(given.sql, dialect)})`;
  if (given?.kind === "value")
    return `default ${LITERALS[dialect](encodeField(field, given.value, dialect))}`;
  const isAutomaticTime = field === table.createdAt || field === table.updatedAt;
  // A nullable field that the database fills in is a trigger's to fill.
  if (type.isNullable || !(isAutomaticTime || (isGenerated && !given))) return undefined;
  const isWholeKey = table.key.length === 1 && table.key[0] === field;
  const counts = (kind === "int" || kind === "bigint") && identity(isWholeKey);
  if (counts) return counts;
  const { formatTime } = type.codec;
  if (formatTime && dialect === "sqlite") return `default (${formattedNow(formatTime)})`;
  if (generators[kind]) return `default (${generators[kind]})`;
  const problem = `${table.name}.${field.name} is generated, and ${dialect} has no way of its own to fill it`;
  throw new DbError("unsupported", `${problem}: give it a fragment in defaults`);
}

/** A column's definition, and whether that declares the key. Throws `unsupported`. */
export function columnDdl(
  table: TableInfo,
  field: FieldInfo,
  dialect: DialectName,
  sqlType?: string,
): { text: string; hasKey: boolean } {
  const { type, check } = DDL_DIALECTS[dialect];
  const name = quoteName(field.column);
  const fills = filling(table, field, dialect);
  const condition = check(name, field.type);
  const parts = [name, sqlType ?? type(field.type), !field.type.isNullable && "not null", fills];
  return {
    text: [...parts, condition && `check (${condition})`].filter(Boolean).join(" "),
    hasKey: !!fills?.startsWith("primary key"),
  };
}
