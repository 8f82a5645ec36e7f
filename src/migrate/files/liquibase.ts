import { lineAt } from "../../sql/parse/tokenizer.ts";

/** Whether a text is Liquibase's formatted SQL. */
export const isLiquibase = (text: string): boolean => /^\s*--\s*liquibase formatted/i.test(text);

const CHANGESET = /^[ \t]*--[ \t]*changeset\s/im;
const ROLLBACK =
  /^[ \t]*--[ \t]*rollback[ \t]+(.*)|^[ \t]*\/\*\s*liquibase rollback\b([\s\S]*?)\*\//gim;
/** What makes Liquibase pass a changeset over, or run it again. */
const CONDITION =
  /^[ \t]*--[ \t]*(?:(precondition[\w-]*|ignoreLines|include(?:All)?(?= (?:file|path):))|changeset\s.*?\s(dbms|context(?:Filter)?|labels|(?:ignore|runAlways|runOnChange)(?=:true)):)/im;

/** Why a changelog can't run as plain SQL, if it can't. */
export function liquibaseRefusal(text: string): string | undefined {
  const found = CONDITION.exec(text);
  if (!found) return undefined;
  const problem = `has Liquibase's ${found[1] ?? found[2]} at line ${lineAt(text, found.index)}`;
  return `${problem}, which rowkit doesn't act on: take it out, with any SQL that is not to run`;
}

/** The changesets' rollbacks, the last one's first. Nothing unless each has its own. */
export function liquibaseRollback(text: string): string | undefined {
  const rollbacks: string[] = [];
  for (const changeset of text.split(CHANGESET).slice(1)) {
    const lines = Array.from(changeset.matchAll(ROLLBACK), ([, line, block]) => line ?? block);
    const rollback = lines.join("\n").trim();
    if (!rollback || /^changeset(Id|Author|Path):/i.test(rollback)) return undefined;
    rollbacks.unshift(/^(empty|not required);?$/i.test(rollback) ? "" : rollback);
  }
  return rollbacks.length ? rollbacks.join("\n;\n") : undefined;
}
