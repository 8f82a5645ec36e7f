import { DbError } from "../error/db-error.ts";
import type { Queryable } from "../run/database/session.ts";
import type { DialectName } from "../shape/column.ts";
import { deferred, type Fragment, type Sql, trusted } from "../sql/fragment.ts";
import { sql } from "../sql/tag.ts";

/** One piece of a pattern: a wildcard for any run of characters or for one, or literal text. */
export type PatternPart = "%" | "_" | { readonly text: string };

/** Where in a text another is looked for. */
export type Place = "anywhere" | "start" | "end";

/** All that differs between two kinds of SQL, as far as builders and stores go. */
export interface DialectSyntax {
  /** A decimal, in the form that compares and sorts as a number. */
  number(decimal: Fragment): Fragment;
  /** The sum of decimals. */
  sumOfDecimals(call: Fragment, operand: Fragment): Fragment;
  /** A text with A to Z in lower case, and each of the other letters replaced by its pair. */
  fold(text: Fragment, letters: ReadonlyMap<string, string>): Fragment;
  /** Whether a text has another in it, case and all. */
  has(text: Fragment, part: string, place: Place): Fragment;
  /** Whether a text matches a pattern, case and all. */
  matches(text: Fragment, pattern: readonly PatternPart[]): Fragment;
  /** Whether NULLs come first in an order that doesn't say. */
  nullsFirst(isDescending: boolean): boolean;
  /** The limit that stands before an offset when there is none. */
  readonly noLimit: string;
  distinctOn(list: Fragment): Fragment;
  /** A locking clause, or nothing where a write transaction locks the whole database. */
  lock(clause: string): string;
  /** In a list of rows, what stands for a column's own default, which `declared` may give. */
  columnDefault(declared: Sql | undefined): Fragment;
  /** After `insert` or `update`: keeps the schema from resolving a conflict by deleting a row. */
  readonly neverReplace: string;
  /** Before `values`: lets them include an identity column. */
  readonly overrideIdentity: string;
  /** A column as a cursor keeps it: text after its type's letter, or a float or bytes as is. */
  exactly(column: string): string;
  /** Whether `(a, b) > (?, ?)` finds its place in an index by all of its columns. */
  readonly seeksByRow: boolean;
  /** A parameter that one plan serves for every value. */
  opaque(parameter: Fragment): Fragment;
  /** One side of a `union all`, such that it is read only as far as the union's `end` needs. */
  lazily(side: Fragment, end: Fragment): Fragment;
  /** After a placeholder: lets it be any integer, whatever the column it is compared with. */
  readonly wideInteger: string;
  /** Whether a statement that fails is always undone whole, whatever the schema says. */
  readonly isStatementAtomic: boolean;
  /** A write whose count of rows is its own, without those of cascades and triggers. */
  counted(write: Fragment, db: Queryable): Fragment;
  /** Many rows in few parameters: an array for each column, or one JSON text. */
  readonly bulk: "arrays" | "json";
}

const patternText = (
  pattern: readonly PatternPart[],
  wildcards: string,
  quote: (text: string) => string,
): string =>
  pattern
    .map((part) => (typeof part === "object" ? quote(part.text) : wildcards["%_".indexOf(part)]))
    .join("");

/** Nested calls are quicker than recursion, but the parser of an older SQLite has a short stack. */
const MOST_NESTED_CALLS = 7;

const sqlite: DialectSyntax = {
  number: (decimal) => sql`cast(${decimal} as numeric)`,
  // It adds them as floats, whose digits past the 15th are noise.
  sumOfDecimals: (call, operand) =>
    sql`case when count(${operand}) then cast(printf('%.15g', ${call}) as numeric) end`,
  fold(text, letters) {
    if (letters.size > MOST_NESTED_CALLS) {
      return sql`(with recursive folding(folded, pairs) as (select lower(${text}), ${[...letters].flat().join("")}
        union all select replace(replace(folded, substr(pairs, 1, 1), substr(pairs, 2, 1)),
        substr(pairs, 3, 1), substr(pairs, 4, 1)), substr(pairs, 5)
        from folding where pairs <> '') select folded from folding where pairs = '')`;
    }
    const code = (letter: string): string => `char(${letter.codePointAt(0)})`;
    const pairs = [...letters].map(([from, to]) => `, ${code(from)}, ${code(to)})`).join("");
    return sql`${trusted("replace(".repeat(letters.size))}lower(${text})${trusted(pairs)}`;
  },
  // LIKE ignores case here, and D1 allows it only 50 bytes.
  has(text, part, place) {
    if (place === "anywhere" || !part) return sql`instr(${text}, ${part}) > 0`;
    const { length } = [...part];
    return place === "start"
      ? sql`substr(${text}, 1, ${length}) = ${part}`
      : sql`substr(${text}, ${-length}) = ${part}`;
  },
  matches: (text, pattern) =>
    sql`${text} glob ${patternText(pattern, "*?", (literal) => literal.replace(/[*?[]/g, "[$&]"))}`,
  nullsFirst: (isDescending) => !isDescending,
  noLimit: " limit -1",
  distinctOn() {
    const advice = "use groupBy, or row_number() in a fragment";
    throw new DbError("unsupported", `SQLite has no distinct on: ${advice}`);
  },
  lock: () => "",
  columnDefault: (declared) => (declared ? sql`(${declared})` : sql`null`),
  neverReplace: " or abort",
  overrideIdentity: "",
  exactly: (column) =>
    `case typeof(${column}) when 'integer' then 'i' || ${column} when 'text' then 't' || ${column} else ${column} end`,
  // It stops at a rowid, which is what most keys are.
  seeksByRow: false,
  // Once a table is analyzed, a bare one beside an indexed column has its statement prepared anew.
  opaque: (parameter) => sql`+${parameter}`,
  lazily: (side) => side,
  wideInteger: "",
  // `on conflict fail` keeps the rows before the one that failed.
  isStatementAtomic: false,
  // D1 counts them all, unless the write returns its rows.
  counted: (write, db) => ("batchOnly" in db ? sql`${write} returning 1` : write),
  bulk: "json",
};

const postgres: DialectSyntax = {
  number: (decimal) => decimal,
  sumOfDecimals: (call) => call,
  fold(text, letters) {
    const lower = sql`lower(${text}::text collate "C")`;
    if (!letters.size) return lower;
    return sql`translate(${lower}, ${[...letters.keys()].join("")}, ${[...letters.values()].join("")})`;
  },
  has(text, part, place) {
    const before: PatternPart[] = place === "start" ? [] : ["%"];
    const after: PatternPart[] = place === "end" ? [] : ["%"];
    return postgres.matches(text, [...before, { text: part }, ...after]);
  },
  matches: (text, pattern) =>
    sql`${text}::text like ${patternText(pattern, "%_", (literal) => literal.replace(/[%_\\]/g, "\\$&"))}`,
  nullsFirst: (isDescending) => isDescending,
  noLimit: "",
  distinctOn: (list) => sql`distinct on (${list}) `,
  lock: (clause) => clause,
  columnDefault: () => sql`default`,
  neverReplace: "",
  overrideIdentity: " overriding system value",
  exactly: (column) => `'t' || ${column}::text`,
  seeksByRow: true,
  opaque: (parameter) => parameter,
  lazily: (side, end) => sql`select * from (${side}${end}) as "side"`,
  wideInteger: "::int8",
  isStatementAtomic: true,
  counted: (write) => write,
  bulk: "arrays",
};

/** Each dialect's syntax. */
export const SYNTAXES: Readonly<Record<DialectName, DialectSyntax>> = { sqlite, postgres };

/** A fragment that is written when its dialect is known. */
export function byDialect(write: (syntax: DialectSyntax) => Fragment): Sql {
  return deferred(({ target }) => write(SYNTAXES[target.dialect.name]));
}
