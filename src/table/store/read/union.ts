import type { DialectName } from "../../../shape/column.ts";
import { ColumnType } from "../../../shape/column.ts";
import type { Values } from "../../../shape/decode/decode-plan.ts";
import type { Result } from "../../../shape/result.ts";
import { RowType } from "../../../shape/row.ts";
import { Sql, trusted } from "../../../sql/fragment.ts";
import { quoteName } from "../../../sql/tag.ts";
import { type Part, PartRows } from "./part.ts";

// Several queries travel as one statement: each is a common table, and a `union all` lists their
// rows one after another, with the number of the query in the first column. So every value keeps
// its own type, where JSON would round floats, lose bytes and outgrow D1's limit on a value.

/** The name by which later parts select from the one at this position. */
export const partName = (position: number): string => `"rowkit.part${position}"`;

/** How an engine takes a union of queries whose columns differ. */
interface Rules {
  /** Whether one column can hold a value of another type in each row. */
  readonly sharesColumns: boolean;
  readonly mostTerms: number;
}

const RULES: Readonly<Record<DialectName, Rules>> = {
  // D1 allows five terms.
  sqlite: { sharesColumns: true, mostTerms: 5 },
  // It types a union two terms at a time, and takes a column that is NULL in both for text.
  postgres: { sharesColumns: false, mostTerms: 2 },
};

/** A select from a part or from an inner union. It fills the result's columns from `start` on. */
interface Term {
  readonly number: string;
  readonly start: number;
  readonly columns: readonly string[];
  readonly source: string;
}

const columnName = (position: number): string => `c${position}`;

const endOf = (terms: readonly Term[]): number =>
  Math.max(...terms.map(({ start, columns }) => start + columns.length));

/** Some terms as one. */
function nested(terms: readonly Term[], mostTerms: number): Term {
  const first = terms[0] as Term;
  if (terms.length === 1) return first;
  const { start } = first;
  const columns = Array.from({ length: endOf(terms) - start }, (_, i) => columnName(start + i));
  return { number: "part", start, columns, source: `(${unionText(terms, mostTerms)}) as parts` };
}

function unionText(terms: readonly Term[], mostTerms: number): string {
  const size = Math.ceil(terms.length / mostTerms);
  const end = endOf(terms);
  const selects: string[] = [];
  for (let at = 0; at < terms.length; at += size) {
    const { number, start, columns, source } = nested(terms.slice(at, at + size), mostTerms);
    let list = `${number} as part`;
    for (let i = (terms[0] as Term).start; i < end; i++) {
      list += `, ${columns[i - start] ?? "null"} as ${columnName(i)}`;
    }
    selects.push(`select ${list} from ${source}`);
  }
  return selects.join(" union all ");
}

/** Two or more parts as one statement. */
export class Union {
  readonly query: Sql;
  readonly #parts: readonly Part[];
  readonly #terms: Term[] = [];

  constructor(parts: readonly Part[], dialect: DialectName) {
    const { sharesColumns, mostTerms } = RULES[dialect];
    const pieces: unknown[] = [];
    // A driver may parse a column's values by the type that reads them.
    const fields: [string, ColumnType][] = [];
    parts.forEach(({ query, outputs, isShared }, position) => {
      const source = partName(position);
      const start = sharesColumns ? 1 : 1 + fields.length;
      // The `+` keeps one part's affinity from changing another's values.
      const columns = outputs.map(([name]) => (sharesColumns ? "+" : "") + quoteName(name));
      this.#terms.push({ number: String(position), start, columns, source });
      for (const [, { codec }] of sharesColumns ? [] : outputs) {
        fields.push([columnName(1 + fields.length), new ColumnType(codec, true)]);
      }
      const before = position ? "), " : "with ";
      pieces.push(trusted(`${before}${source} as ${isShared ? "materialized " : ""}(`), query);
    });
    pieces.push(trusted(`) ${unionText(this.#terms, mostTerms)}`));
    this.query = new Sql(undefined, pieces, new RowType(fields, false));
    this.#parts = parts;
  }

  /** Each part's rows, in the order in which it gave them, under its own columns' names. */
  split(result: Result, values: Values): PartRows[] {
    const groups = this.#parts.map((): ArrayLike<unknown>[] => []);
    for (const row of result.rows) groups[Number(row[0])]?.push(row);
    return this.#parts.map(({ outputs }, position) => {
      const columns = new Array<string>((this.#terms[position] as Term).start).fill("-");
      for (const [name] of outputs) columns.push(name);
      const rows = groups[position] as ArrayLike<unknown>[];
      return new PartRows({ columns, types: result.types, rows, rowsAffected: 0 }, values);
    });
  }
}
