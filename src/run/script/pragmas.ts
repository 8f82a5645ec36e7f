import { sqlite } from "../../sql/dialects/sqlite.ts";
import { tokensOf } from "../../sql/parse/tokenizer.ts";
import { unquote } from "../../sql/parse/unquote.ts";
import { boundaryOf, type ScriptStatement } from "../../sql/script/statement.ts";

/** The pragmas that belong to a connection, and can be read back as a number. */
const SETTINGS =
  /^(foreign_keys|ignore_check_constraints|legacy_alter_table|recursive_triggers|writable_schema|query_only|reverse_unordered_selects|trusted_schema|automatic_index|synchronous|cache_size|busy_timeout)$/;

function assignment({ text, traits }: ScriptStatement): [name: string, value: string] | [] {
  if (traits.verb !== "pragma") return [];
  const tokens = tokensOf(text, sqlite.lexicon).map(({ word }) => unquote(word));
  const at = tokens.findIndex((token) => token === "=" || token === "(");
  return at < 0 ? [] : [tokens[at - 1] as string, tokens[at + 1] ?? ""];
}

/** The connection's setting that a statement changes, if it is such a pragma. */
export function pragmaSetBy(statement: ScriptStatement): string | undefined {
  const [name = ""] = assignment(statement);
  return SETTINGS.test(name) ? name : undefined;
}

/** What a `pragma foreign_keys = …` statement sets them to. */
export function foreignKeysSetBy(statement: ScriptStatement): boolean | undefined {
  const [name, value = ""] = assignment(statement);
  return name === "foreign_keys" ? /^(on|true|yes|0*[1-9]\d*)$/.test(value) : undefined;
}

/** Whether this pragma fails, or does nothing, inside a transaction. */
export function precedesTransaction(statement: ScriptStatement): boolean {
  return /^(journal_mode|synchronous)$/.test(assignment(statement)[0] ?? "");
}

/**
 * Moves a `pragma foreign_keys = off` from inside a transaction, where it does nothing, to before
 * it. Such a script works in sqlite3 only because foreign keys start off there.
 */
export function keysOffBeforeBegin(statements: readonly ScriptStatement[]): ScriptStatement[] {
  const ordered: ScriptStatement[] = [];
  let begin = -1;
  let after: ScriptStatement[] = [];
  for (const statement of statements) {
    const keys = begin < 0 ? undefined : foreignKeysSetBy(statement);
    if (keys === false) ordered.splice(begin++, 0, statement);
    else if (keys) after.push(statement);
    else ordered.push(statement);
    const boundary = boundaryOf(statement);
    if (!boundary) continue;
    begin = boundary === "opens" ? ordered.length - 1 : -1;
    ordered.push(...after);
    after = [];
  }
  return ordered;
}
