import { DbError } from "../../error/db-error.ts";
import { type Lexicon, tokenize } from "./tokenizer.ts";

/** Which way a `copy` statement streams rows through the client, if it does. */
export function copyDirection(text: string, lexicon: Lexicon): string | undefined {
  let direction: string | undefined;
  let previous = "";
  let depth = 0;
  tokenize(text, lexicon, (kind, token) => {
    if (kind === "comment") return;
    const word = token.toLowerCase();
    if (word === "(") depth++;
    if (word === ")") depth--;
    if (!depth && /^(from|to) std(in|out)$/.test(`${previous} ${word}`)) direction = previous;
    previous = word;
  });
  return direction;
}

/** The error for such a statement, which would leave a driver waiting for a stream. */
export function copyRefusal(): DbError {
  const advice = "give execScript a copy from stdin with its rows, or read rows with scanIter";
  return new DbError("unsupported", `copy can't stream through the client: ${advice}`);
}
