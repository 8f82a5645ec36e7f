import { DbError, misuse, reword } from "../error/db-error.ts";
import { storableText } from "../shape/storable.ts";
import type { Statement } from "./compile.ts";
import type { Dialect } from "./dialect.ts";
import { statementEnds } from "./statement-ends.ts";
import { lineAt, tokenize } from "./tokenizer.ts";
import { readTraits } from "./traits.ts";

/** A statement of a script, and the line on which it starts. */
export interface ScriptStatement extends Statement {
  readonly line: number;
}

/** An error, told on which line of a script it arose. */
export function atLine(error: DbError, line: number): DbError {
  return reword(error, `Line ${line}: ${error.message}`, { line });
}

/** Cuts a script into its statements. Throws, naming the line, for text that can't be cut. */
export function splitScript(script: string, dialect: Dialect): ScriptStatement[] {
  const text = script.replace(/^\ufeff/, "");
  const statements: ScriptStatement[] = [];
  const ends = statementEnds();
  let line = 1;
  let counted = 0;
  let first = -1;
  let last = 0;
  const finish = (): void => {
    if (first < 0) return;
    const own = storableText(text.slice(first, last));
    statements.push({
      text: own,
      args: [],
      traits: readTraits(own, dialect.lexicon),
      once: true,
      line,
    });
    first = -1;
  };
  try {
    tokenize(text, dialect.lexicon, (kind, token, start) => {
      if (kind === "comment") return;
      if (ends(kind, token)) return finish();
      if (first < 0) {
        line += lineAt(text.slice(counted, start), start - counted) - 1;
        first = counted = start;
      }
      last = start + token.length;
      // A Postgres function's body may number its own arguments; SQLite would bind NULL.
      if (kind === "param" && dialect.name === "sqlite") {
        throw misuse(`${token} has no value: a script takes no parameters`);
      }
    });
    finish();
  } catch (error) {
    throw error instanceof DbError ? atLine(error, line) : error;
  }
  return statements;
}
