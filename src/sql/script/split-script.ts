import { DbError, misuse } from "../../error/db-error.ts";
import { storableText } from "../../shape/formats/storable.ts";
import type { Dialect } from "../dialects/dialect.ts";
import { copyDirection, copyRefusal } from "../parse/client-copy.ts";
import { statementEnds } from "../parse/statement-ends.ts";
import { type TokenKind, tokenize } from "../parse/tokenizer.ts";
import { adaptPostgresDump, checkPsqlCommand } from "./postgres-dump.ts";
import { withQuotedStrings } from "./quoted-strings.ts";
import { readCopy } from "./read-copy.ts";
import { adaptSqliteDump } from "./sqlite-dump.ts";
import { atLine, type ScriptStatement, scriptStatement } from "./statement.ts";

/** Makes a function that gives the line of a position, for positions that never go back. */
function lineCounter(text: string): (position: number) => number {
  const breaks = /\r\n?|\n/g;
  let next = breaks.exec(text);
  let line = 1;
  return (position) => {
    for (; next && next.index < position; next = breaks.exec(text)) line++;
    return line;
  };
}

/**
 * Cuts a script into statements that a driver can run, reading it as the engine's shell would.
 * `onComment` is shown each comment, with its position. Throws, naming the line, for text that
 * can't be cut.
 */
export function splitScript(
  text: string,
  dialect: Dialect,
  onComment?: (comment: string, start: number) => void,
): ScriptStatement[] {
  const isPostgres = dialect.name === "postgres";
  const statements: ScriptStatement[] = [];
  const ends = statementEnds();
  const lineOf = lineCounter(text);
  let line = 1;
  let first = -1;
  let last = 0;
  /** Where SQL goes on, after something that is not SQL. */
  let resume = 0;
  const finish = (end: number): void => {
    if (first < 0) return;
    const statement = scriptStatement(storableText(text.slice(first, last)), dialect, line);
    first = -1;
    const isCopy = isPostgres && statement.traits.verb === "copy";
    const direction = isCopy && copyDirection(statement.text, dialect.lexicon);
    if (direction === "to") throw copyRefusal();
    if (direction) {
      const [parts, afterRows] = readCopy(statement, { text, dialect, lineOf }, end);
      statements.push(...parts);
      resume = afterRows;
    } else {
      statements.push(isPostgres ? statement : withQuotedStrings(statement, dialect.lexicon));
    }
  };
  const visit = (kind: TokenKind, token: string, start: number): void => {
    if (kind === "comment") {
      onComment?.(token, start);
    } else if (isPostgres && token === "\\") {
      const [command] = /.*/.exec(text.slice(start)) as RegExpExecArray;
      if (first >= 0) throw misuse("A backslash is not SQL: is a semicolon or a quote missing?");
      line = lineOf(start);
      checkPsqlCommand(command);
      resume = start + command.length;
    } else if (ends(kind, token)) {
      finish(start + 1);
    } else {
      if (first < 0) {
        line = lineOf(start);
        first = start;
      }
      last = start + token.length;
      if (isPostgres) return;
      // A Postgres function's body may number its own arguments; SQLite would bind NULL.
      if (kind === "param") throw misuse(`${token} has no value: a script takes no parameters`);
      if (token === "." && first === start) {
        throw new DbError("unsupported", "This is a command of sqlite3, not SQL: take it out");
      }
    }
  };
  try {
    tokenize(text, dialect.lexicon, visit, () => resume);
    finish(text.length);
  } catch (error) {
    throw error instanceof DbError && !error.line ? atLine(error, line) : error;
  }
  return (isPostgres ? adaptPostgresDump : adaptSqliteDump)(statements, text.trimStart(), dialect);
}
