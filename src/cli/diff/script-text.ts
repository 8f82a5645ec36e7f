import type { Change } from "../../schema/diff/model.ts";

/** A line break in a name would end the comment. */
const comment = (text: string): string => `-- ${text.replace(/[\r\n]+/g, " ")}`;

/** A migration's file: opening comments, the statements, and closing lines that are comments already. */
export function scriptText(
  opening: readonly string[],
  changes: readonly Change[],
  closing: readonly string[] = [],
): string {
  const statements = changes.map(({ sql, notes = [] }) =>
    [...notes.map(comment), `${sql};`].join("\n"),
  );
  const paragraphs = [opening.map(comment).join("\n"), ...statements, closing.join("\n")];
  return `${paragraphs.filter(Boolean).join("\n\n")}\n`;
}
