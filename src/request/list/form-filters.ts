import type { ColumnType } from "../../shape/column.ts";
import { text } from "../../shape/columns/text.ts";
import { parseMillis } from "../../shape/formats/time-text.ts";
import type { Fragment } from "../../sql/fragment.ts";
import { sql } from "../../sql/tag.ts";
import type { FieldSql } from "../../table/define/source.ts";
import { compare, isNotNull } from "../../table/expression/comparisons.ts";
import { contains } from "../../table/expression/text-search.ts";
import type { Conditions } from "../filter/conditions.ts";
import { fromText } from "../values.ts";

const isTime = ({ field }: FieldSql): boolean => field.type.codec.family === "time";

/** The milliseconds that a time stands for: a day, a minute or a second, as it was written. */
function spanOf(time: string): number {
  const [, minutes, seconds, fraction] = /[T ]\d\d(:\d\d)(:\d\d)?(\.)?/.exec(time) ?? [];
  if (fraction) return 0;
  if (seconds) return 1000;
  return minutes ? 60_000 : 86_400_000;
}

/** Up to a value, and with it. For a time that is all of its day, minute or second. */
function through(field: FieldSql, given: string, at: string): Fragment {
  const { type } = field.field;
  const value = fromText(type, given, at);
  const span = isTime(field) && spanOf(given.trim());
  if (!span) return compare(field, "<=", value);
  const end = new Date(parseMillis(given.trim()) + span);
  if (end.getUTCFullYear() > 9999) return isNotNull(field);
  return compare(field, "<", fromText(type, end.toISOString(), at));
}

/** The filters that an HTML form sends, whose values have no operators in them. */
export class FormFilters {
  readonly #conditions: Conditions<string>;

  constructor(conditions: Conditions<string>) {
    this.#conditions = conditions;
  }

  /** The field is one of the values; or, for a time, within one. */
  oneOf(field: FieldSql, values: readonly string[], at: string): Fragment {
    const conditions = this.#conditions;
    if (isTime(field)) {
      const within = (time: string): Fragment =>
        sql.and(conditions.compare(field, ">=", time, at), through(field, time, at));
      return sql.or(...values.map(within));
    }
    // A hidden "0" before a checkbox is how a form sends one that is not ticked.
    const isCheckbox = field.field.type.codec.kind === "bool";
    if (values.length > 1 && !isCheckbox) return conditions.among(field, values, at);
    return conditions.compare(field, "=", values.at(-1) as string, at);
  }

  /** One end of a range, which includes it. */
  bound(field: FieldSql, end: "from" | "to", given: string, at: string): Fragment {
    if (end === "from") return this.#conditions.compare(field, ">=", given, at);
    this.#conditions.count(at);
    return through(field, given, at);
  }

  /** For each word: that one of the fields has it. */
  search(fields: readonly FieldSql[], given: string, at: string): Fragment[] {
    const words = (fromText(text as ColumnType, given, at) as string).match(/\S+/g);
    // Joined, they cost one parameter for a word however many they are.
    const texts = fields.map((field) => sql`coalesce(cast(${field} as text), '')`);
    return [...new Set(words)].map((word) => {
      this.#conditions.count(at);
      this.#conditions.countLetters(word, at);
      return contains(sql.join(texts, sql` || ' ' || `), word, { ignoreCase: true });
    });
  }
}
