import { misuse } from "../../error/db-error.ts";
import { storableText } from "../../shape/formats/storable.ts";
import type { Dialect, Template } from "../dialects/dialect.ts";
import { tokenize } from "../parse/tokenizer.ts";

/** Stands for a hole while the text is tokenized: SQL text never holds one of its own. */
const HOLE = "\0";

/** Checks that each hole is in open code, and that nothing else is a parameter. Throws `misuse`. */
export function templateFor(strings: readonly string[], dialect: Dialect): Template {
  const known = dialect.templates.get(strings);
  if (known) return known;
  if (strings.includes(undefined as never)) throw misuse("A backslash in sql`…` must be doubled");
  const text = strings.map(storableText).join(HOLE);
  let ending = "";
  tokenize(text, dialect.lexicon, (kind, token, start) => {
    if (kind === "param") {
      throw misuse(`${token} has no value: write \${value} in its place, or use sql.params`);
    }
    if (kind !== "symbol" && token.includes(HOLE)) {
      throw misuse(`A \${…} inside a ${kind} is not a parameter: put it outside, with no quotes`);
    }
    if (token.startsWith("--") && start + token.length === text.length) ending = "\n";
  });
  const template = { pieces: (text + ending).split(HOLE) };
  dialect.templates.set(strings, template);
  return template;
}
