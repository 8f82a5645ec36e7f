import { DbError, misuse } from "../../error/db-error.ts";
import { storableText } from "../../shape/formats/storable.ts";
import { fixedStatement } from "../compile/compile.ts";
import type { Dialect } from "../dialects/dialect.ts";
import { readCopyCommand } from "./copy-command.ts";
import { readCopyRow } from "./copy-rows.ts";
import { moveRows, OPEN_STAGE, recordOf, STAGE_ROWS } from "./copy-statements.ts";
import { atLine, type ScriptStatement } from "./statement.ts";

/** About how many characters of rows one statement carries. */
const PIECE = 500_000;

/**
 * The statements that do the work of a `copy … from stdin` that ends at `from`, and where its rows
 * end. `lineOf` is asked for positions in rising order. Throws, naming the line, for a bad row.
 */
export function readCopy(
  copy: ScriptStatement,
  script: { readonly text: string; readonly dialect: Dialect; lineOf(position: number): number },
  from: number,
): [ScriptStatement[], number] {
  const { text, dialect, lineOf } = script;
  const command = readCopyCommand(copy.text, dialect.lexicon);
  const { columns, format } = command;
  const part = (own: string, args: string[] = []): ScriptStatement => ({
    ...fixedStatement(own, dialect),
    args,
    once: true,
    line: copy.line,
    copy: copy.text,
  });
  const unended = (): DbError =>
    misuse('The rows of copy start on the next line, and end with a line of "\\.": is it cut off?');
  const restOfLine = /[ \t]*(--[^\r\n]*)?(\r\n?|\n)/y;
  restOfLine.lastIndex = from;
  if (!restOfLine.test(text)) throw unended();
  const statements = [part(OPEN_STAGE)];
  let lines: number[] = [];
  let records: string[] = [];
  let at = restOfLine.lastIndex;
  let pieceStart = at;
  const endPiece = (): void => {
    statements.push(part(STAGE_ROWS, [JSON.stringify(lines), JSON.stringify(records)]));
    lines = [];
    records = [];
    pieceStart = at;
  };
  if (format.hasHeader) at = readCopyRow(text, at, format)[1];
  while (!/^\\\.(\r|\n|$)/.test(text.slice(at, at + 3))) {
    if (at >= text.length) throw unended();
    const line = lineOf(at);
    try {
      const [fields, next] = readCopyRow(text, at, format);
      if (columns && fields.length !== columns.length) {
        const counts = `${fields.length} fields, and copy names ${columns.length} columns`;
        throw new DbError("invalid_input", `The row has ${counts}`);
      }
      records.push(storableText(recordOf(fields)));
      lines.push(line);
      at = next;
    } catch (error) {
      throw atLine(error as DbError, line);
    }
    if (at - pieceStart > PIECE) endPiece();
  }
  if (records.length) endPiece();
  statements.push({ ...part(moveRows(command, copy.line, lineOf(at))), endsCopy: true });
  return [statements, at + 2];
}
