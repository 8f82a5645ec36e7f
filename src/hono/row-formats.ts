import { misuse } from "../error/db-error.ts";
import { csvFields, csvLine } from "./row-csv.ts";
import { rowJson } from "./row-json.ts";

/** Turns the rows of one response into text. */
export interface RowWriter {
  readonly contentType: string;
  row(row: unknown): string;
  end(): string;
}

/**
 * What only CSV takes.
 * @internal
 */
export interface CsvOptions<T> {
  /** The CSV's columns, in order; the first row's by default. With no rows, they are the header. */
  readonly columns?: readonly (keyof T & string)[] | undefined;
  /** Begins CSV with a byte order mark, without which Excel misreads text that is not ASCII. */
  readonly bom?: boolean | undefined;
}

function json(): RowWriter {
  let count = 0;
  return {
    contentType: "application/json",
    row: (row) => (count++ ? "," : "[") + rowJson(row),
    end: () => (count ? "]" : "[]"),
  };
}

function ndjson(): RowWriter {
  return { contentType: "application/x-ndjson", row: (row) => `${rowJson(row)}\n`, end: () => "" };
}

function csv({ columns, bom }: CsvOptions<Record<string, unknown>>): RowWriter {
  let names: readonly string[] | undefined;
  const header = (): string => (bom ? "\ufeff" : "") + (names ? csvLine(names) : "");
  return {
    contentType: "text/csv; charset=utf-8",
    row(row) {
      const fields = csvFields(row);
      if (names) return csvLine(names.map((name) => fields[name]));
      names = columns ?? Object.keys(fields);
      const missing = names.find((name) => !(name in fields));
      if (missing !== undefined) throw misuse(`columns has "${missing}", and the rows do not`);
      return header() + this.row(row);
    },
    end() {
      if (names) return "";
      names = columns;
      return header();
    },
  };
}

/** A new writer for each format. */
export const FORMATS: Readonly<Record<"json" | "ndjson" | "csv", typeof csv>> = {
  json,
  ndjson,
  csv,
};
