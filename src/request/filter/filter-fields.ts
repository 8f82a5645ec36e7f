import { misuse } from "../../error/db-error.ts";
import type { ColumnType } from "../../shape/column.ts";
import type { Sql } from "../../sql/fragment.ts";
import type { FieldSql } from "../../table/define/source.ts";
import { TableSql } from "../../table/define/table.ts";
import { fieldNamed } from "../../table/define/table-info.ts";
import { LIMITS } from "../limits.ts";
import { choices, refusal, shown } from "../refusal.ts";
import { RoundedNumber } from "../rounded-number.ts";
import { comparedType } from "./conditions.ts";
import { JsonPath, jsonTypeOf } from "./json-path.ts";

/** What a JSON filter can name: a field, or a place inside one that holds JSON. */
export type Subject = FieldSql | JsonPath;

/**
 * The lookup of the listed fields and paths, and of the paths under either; it throws
 * `invalid_input` for any other name. Throws `misuse` if the list does not fit the table.
 */
export function subjectsOf(
  table: TableSql,
  listed: readonly string[],
): (name: unknown, at: string) => Subject {
  const split = (name: string): string[] => (name in table.c ? [name] : name.split("."));
  const holdsJson = (name = ""): boolean => table.c[name]?.field.type.codec.kind === "json";
  for (const name of listed) {
    const [first, ...segments] = split(String(name));
    fieldNamed(TableSql.info(table), first, "filter");
    if (segments.length && !holdsJson(first))
      throw misuse(`filter: ${first} holds no JSON, so no path`);
  }
  return (name, at) => {
    if (typeof name !== "string") throw refusal(at, `wanted a field's name: ${choices(listed)}`);
    const [first = "", ...segments] = split(name);
    const isListed = listed.some((allowed) => `${name}.`.startsWith(`${allowed}.`));
    if (!isListed || (segments.length ? !holdsJson(first) : !listed.includes(name))) {
      throw refusal(at, `${shown(name)} can't be filtered by: ${choices(listed)}`);
    }
    if (segments.length > LIMITS.jsonDepth) {
      throw refusal(at, `a path may have at most ${LIMITS.jsonDepth} steps`);
    }
    const column = table.c[first] as FieldSql;
    return segments.length ? new JsonPath(column, segments, at) : column;
  };
}

/** A subject as it is compared with a value: a path takes that value's type. */
export function besideValue(subject: Subject, value: unknown, at: string): Sql {
  if (!(subject instanceof JsonPath)) return subject;
  if (value instanceof RoundedNumber) return subject.value("number");
  const type = value === null ? "string" : typeof value;
  if (type === "string" || type === "number" || type === "boolean") return subject.value(type);
  throw refusal(at, "a path compares with a string, a number, true or false");
}

/** Types of one group compare with each other in the same way on both engines. */
function groupOf(type: ColumnType): unknown {
  const { kind, members } = type.codec;
  return jsonTypeOf(type) ?? (members ? JSON.stringify(members) : kind);
}

/** A subject as it is compared with another. Throws `invalid_input` if their types differ. */
export function besideField(subject: Subject, other: Subject, at: string): Sql {
  if (subject instanceof JsonPath) {
    const type = other instanceof JsonPath ? undefined : jsonTypeOf(other.field.type);
    if (type) return subject.value(type);
    throw refusal(at, "a path compares only with a value, or a field of text, numbers or booleans");
  }
  const own = groupOf(comparedType(subject, at));
  if (other instanceof JsonPath || own === groupOf(other.field.type)) return subject;
  throw refusal(at, "the two fields must be of the same type");
}
