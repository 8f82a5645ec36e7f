/** Every option: its value's name in the help, if it takes one, and what it does. */
export const OPTIONS = {
  url: ["url", "The database; DATABASE_URL by default"],
  dir: ["folder", "The folder of .sql migrations; migrations by default"],
  module: ["file", "In place of --dir: a module whose default export is the migrations"],
  to: ["id", "Stop with this migration as the latest applied one"],
  steps: ["count", "Revert this many, or all; 1 by default"],
  through: ["id", "In place of <id> and the state: mark all up to this one as applied"],
  tool: ["name", "The tool whose ledger to read, if there are several"],
  "dry-run": ["", "Show what would be done, and write nothing"],
  wait: ["seconds", "How long to wait for another instance; 60 by default"],
  from: ["module", "Write the SQL that creates the tables that a module exports"],
  table: ["names", "Only these tables, with commas between them"],
  dialect: ["name", "The engine that the SQL is for: sqlite or postgres"],
  schema: ["names", "On Postgres: these schemas, in place of the search path"],
  out: ["file", "Write to this file, in place of standard output"],
  force: ["", "Overwrite the file whatever it holds"],
  check: ["", "Write nothing, and fail unless all is up to date"],
  strict: ["", "Fail also for columns and keys that are only in the database"],
  tables: ["module", "Take column types from the tables that this module declares"],
  watch: ["", "Write the file again whenever a query or the schema changes"],
  fix: ["", "Write the shapes that are missing, and mend those that are wrong"],
  verbose: ["", "Say why each template that is not checked could not be resolved"],
  rename: ["old=new", "A renamed table, or table.column=new; give it once for each"],
  "allow-drop": ["", "Go on though a table or a column is dropped, or a type narrowed"],
  json: ["", "Print the result as JSON; progress goes to standard error"],
  help: ["", "Show this help"],
} as const;

/** The options that were given. */
export type Options = {
  readonly [Name in keyof typeof OPTIONS]?: (typeof OPTIONS)[Name][0] extends "" ? boolean : string;
};

/** What a command is run with. */
export interface Invocation {
  readonly operands: readonly string[];
  readonly options: Options;
  /** What `--json` prints. A command fills it in as it goes, so that a failure shows how far it got. */
  readonly result: Record<string, unknown>;
  /** Prints a line of progress. */
  say(line: string): void;
  /** Writes to standard output. */
  print(text: string): void;
}

/** One thing that the program does. */
export interface Command {
  readonly name: string;
  readonly summary: string;
  readonly operands: readonly string[];
  readonly options: readonly (keyof typeof OPTIONS)[];
  /** Its own help for an option that means something else here. */
  readonly help?: { readonly [Name in keyof typeof OPTIONS]?: readonly [string, string] };
  /** Resolves to whether all is well. */
  run(call: Invocation): Promise<boolean>;
}

/** A mistake on the command line, which exits with 2. */
export class UsageError extends Error {}

/** A number of things, as in `2 tables`. */
export const counted = (count: number, noun: string): string =>
  `${count} ${noun}${count === 1 ? "" : "s"}`;

/** The names in an option's value. */
export const namesIn = (value: string | undefined): string[] | undefined =>
  value?.split(",").map((name) => name.trim());
