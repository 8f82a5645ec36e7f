import { DbError } from "../../error/db-error.ts";
import { type Lexicon, tokensOf } from "./tokenizer.ts";

/** Which way a `copy` statement streams rows through the client, if it does. */
export function copyDirection(text: string, lexicon: Lexicon): string | undefined {
  const words = tokensOf(text, lexicon).flatMap(({ word, depth }) => (depth ? [] : word));
  return words.findLast((word, at) => /^(from|to) std(in|out)$/.test(`${word} ${words[at + 1]}`));
}

/** The error for such a statement, which would leave a driver waiting for a stream. */
export function copyRefusal(): DbError {
  const advice = "give execScript a copy from stdin with its rows, or read rows with scanIter";
  return new DbError("unsupported", `copy can't stream through the client: ${advice}`);
}
