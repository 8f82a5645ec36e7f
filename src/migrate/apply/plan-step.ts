import { DbError, isDbError, misuse } from "../../error/db-error.ts";
import type { Database } from "../../run/database/database.ts";
import { InteractiveDatabase } from "../../run/database/interactive-database.ts";
import type { Tx } from "../../run/database/session.ts";
import { checkLimits } from "../../run/query/to-statement.ts";
import { droppedBy } from "../../run/script/foreign-keys.ts";
import { foreignKeysSetBy } from "../../run/script/pragmas.ts";
import { lineAt } from "../../sql/parse/tokenizer.ts";
import { splitScript } from "../../sql/script/split-script.ts";
import { atLine, boundaryOf, type ScriptStatement } from "../../sql/script/statement.ts";
import { type Direction, type Migration, migrationError, variantOf } from "../migration.ts";
import { MIGRATION_ENGINES } from "./engines.ts";

/** A step that has been read, and that nothing but the database can now refuse. */
export type StepPlan =
  | { readonly kind: "function"; readonly run: (tx: Tx) => unknown }
  | {
      /** A `rebuild` is atomic too, and must not set off foreign keys' actions. */
      readonly kind: "atomic" | "rebuild" | "no transaction";
      readonly text: string;
      readonly statements: readonly ScriptStatement[];
      /** Whether the text asks for foreign keys to be off. */
      readonly turnsKeysOff: boolean;
    };

const PLAIN_BOUNDARY =
  /^(begin|start|commit|end)(\s+(deferred|immediate|exclusive|transaction|work))*$/i;
/** How dbmate, goose and sql-migrate begin the half of a file that undoes the other. */
const DOWN_SECTION = /^--\s*(migrate:|\+goose\s+|\+migrate\s+)down\b/i;

/** What web pages and word processors put in place of a space or a quote. */
const LOOK_ALIKE = /[\xa0\u2000-\u200b\u2018\u2019\u201c\u201d\u202f\u3000]/;

function adviceFor({ kind, code, message, sql }: DbError): string {
  const column = /no such column: "?([^"]+)/.exec(message)?.[1];
  if (column && sql?.includes(`"${column}"`)) return ". If it is a string, put it in single quotes";
  if (code === "25001") return '. Add the comment "-- rowkit: no-transaction"';
  const point = kind === "syntax" && LOOK_ALIKE.exec(message)?.[0].charCodeAt(0);
  if (!point) return "";
  const name = `U+${point.toString(16).toUpperCase().padStart(4, "0")}`;
  return `. It has the character ${name}, which only looks like a space or a quote: type it again`;
}

/** The error for a step that failed. */
export function stepFailure(id: string, direction: Direction, cause: unknown): DbError {
  const { line, sql } = isDbError(cause) ? cause : ({} as Partial<DbError>);
  const said = (cause instanceof Error ? cause.message : String(cause)).replace(/^Line \d+: /, "");
  const advice = isDbError(cause) ? adviceFor(cause) : "";
  const where = `${direction === "down" ? " going down" : ""}${line ? ` at line ${line}` : ""}`;
  return migrationError(id, `failed${where}: ${said}${advice}`, {
    cause,
    sql,
    line: line || undefined,
  });
}

/** A text's statements, and whether a comment asks for them to have no transaction. */
function readScript(text: string, db: Database): { all: ScriptStatement[]; optsOut: boolean } {
  let optsOut = false;
  const all = splitScript(text, db.config.dialect, (token, start) => {
    const refuse = (message: string): never => {
      throw atLine(misuse(message), lineAt(text, start));
    };
    if (DOWN_SECTION.test(token)) refuse("This section would run too: move it to a .down.sql file");
    const directive = /^--\s*rowkit\s*:(.*)/is.exec(token)?.[1]?.trim().toLowerCase();
    if (directive === "no-transaction") optsOut = true;
    else if (directive !== undefined) refuse('The only directive is "-- rowkit: no-transaction"');
  });
  return { all, optsOut };
}

function planScript(text: string, isAtomic: boolean, db: Database): StepPlan {
  const { dropDeletesRows } = MIGRATION_ENGINES[db.dialect];
  const statements: ScriptStatement[] = [];
  let rebuilds = false;
  let turnsKeysOff = false;
  const { all, optsOut } = readScript(text, db);
  const hasTransaction = !optsOut && isAtomic;
  for (const statement of all) {
    try {
      checkLimits(statement, db.config.driver.limits);
      const drops = dropDeletesRows && droppedBy(statement) !== undefined;
      const keys = dropDeletesRows ? foreignKeysSetBy(statement) : undefined;
      turnsKeysOff ||= keys === false;
      rebuilds ||= drops || turnsKeysOff;
      if (!hasTransaction) {
        if (drops) throw misuse("SQLite can drop a table safely only in a transaction");
        statements.push(statement);
      } else if (!boundaryOf(statement)) {
        if (keys === undefined) statements.push(statement);
      } else if (!PLAIN_BOUNDARY.test(statement.text)) {
        throw misuse("A migration is one transaction: it may have a plain begin and commit only");
      }
    } catch (error) {
      throw atLine(error as DbError, statement.line);
    }
  }
  const kind = rebuilds ? "rebuild" : "atomic";
  return { kind: hasTransaction ? kind : "no transaction", text, statements, turnsKeysOff };
}

/** Reads a step without running it. Throws `migration`, or `unsupported` for a function. */
export function planStep(db: Database, migration: Migration, direction: Direction): StepPlan {
  const { id, [direction]: given } = migration;
  const step = variantOf(given, db.dialect);
  if (step === undefined) {
    throw migrationError(id, `has no ${direction} step${given ? ` for ${db.dialect}` : ""}`);
  }
  if (typeof step === "function") {
    if (db instanceof InteractiveDatabase) return { kind: "function", run: step };
    const problem = `Migration ${id} is a function, and this driver has no interactive transactions`;
    throw new DbError("unsupported", `${problem}: write it as SQL, which is sent as one batch`);
  }
  let plan: StepPlan;
  try {
    plan = planScript(step, migration.transaction !== false, db);
  } catch (cause) {
    throw stepFailure(id, direction, cause);
  }
  // One dialect may have nothing to do, but an empty file has more likely not been written yet.
  if (typeof given === "string" && plan.kind !== "function" && !plan.statements.length) {
    throw migrationError(id, `has no statement in its ${direction} step: write one, or "select 1"`);
  }
  return plan;
}
