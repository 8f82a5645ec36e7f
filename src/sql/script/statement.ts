import { type DbError, reword } from "../../error/db-error.ts";
import type { Statement } from "../compile/compile.ts";
import type { Dialect } from "../dialects/dialect.ts";
import { readTraits } from "../parse/traits.ts";

/** A statement of a script, and the line on which it starts: 0 for one of rowkit's own. */
export interface ScriptStatement extends Statement {
  readonly line: number;
  /** The `copy` that this is a part of. The parts must share a transaction. */
  readonly copy?: string;
  /** Whether it is the last of those parts. */
  readonly endsCopy?: boolean;
}

/** A statement with no parameters. */
export function scriptStatement(text: string, dialect: Dialect, line = 0): ScriptStatement {
  return { text, args: [], traits: readTraits(text, dialect.lexicon), once: true, line };
}

/** An error, told on which line of a script it arose. */
export function atLine(error: DbError, line: number): DbError {
  return line ? reword(error, `Line ${line}: ${error.message}`, { line }) : error;
}

/** What a statement does to the outermost transaction. */
export function boundaryOf({
  traits: { verb, effect },
  text,
}: ScriptStatement): "opens" | "commits" | "undoes" | undefined {
  if (effect !== "control") return undefined;
  if (verb === "begin" || verb === "start") return "opens";
  if (verb === "commit" || verb === "end") return "commits";
  const isWhole = verb === "abort" || (verb === "rollback" && !/\bto\b/i.test(text));
  return isWhole ? "undoes" : undefined;
}
