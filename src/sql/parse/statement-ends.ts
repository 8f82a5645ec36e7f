import type { TokenKind } from "./tokenizer.ts";

/**
 * Makes a function that is shown each token but comments, and says which semicolons end a
 * statement. Those in parentheses, a trigger's body or a `begin atomic` body do not.
 */
export function statementEnds(): (kind: TokenKind, token: string) => boolean {
  let opening = "";
  let count = 0;
  let previous = "";
  let depth = 0;
  let inBody = false;
  return (kind, token) => {
    const word = kind === "word" ? token.toLowerCase() : kind === "symbol" ? token : "";
    if (count++ < 4) opening += `${word} `;
    if (word === "(") depth++;
    else if (word === ")") depth--;
    // A Postgres trigger has no body, and so no `begin`.
    else if (word === "begin" && !depth) inBody ||= /^create (temp\w* )?trigger /.test(opening);
    else if (word === "atomic" && previous === "begin") inBody = true;
    // Only a body's own `end` follows a semicolon; that of a `case` never does.
    else if (word === "end" && (previous === ";" || previous === "atomic")) inBody = false;
    previous = word;
    if (word !== ";" || depth > 0 || inBody) return false;
    opening = "";
    count = depth = 0;
    return true;
  };
}
