import { BoundedCache } from "../primitives/bounded-cache.ts";
import type { DialectName } from "../shape/column.ts";
import { statementEnds } from "../sql/parse/statement-ends.ts";
import { type Lexicon, tokenize, tokensOf } from "../sql/parse/tokenizer.ts";
import { readTraits } from "../sql/parse/traits.ts";
import { dialectNamed } from "../sql/render.ts";

/** What a span may say of a statement. */
export interface StatementSummary {
  /** Its text, where a statement with no parameters has `?` for each string and number. */
  readonly text: string;
  /** Its verb, in capitals. */
  readonly verb: string;
  /** The table that it writes, or the only one that it reads. */
  readonly table: string | undefined;
  readonly isRead: boolean;
}

const CLAUSE = /^(where|group|order|having|limit|window|for|offset|fetch)$/;

function nameIn(kind: string, token: string): string | undefined {
  if (kind === "name") return token.slice(1, -1);
  return kind === "word" ? token : undefined;
}

/** The table of a select that reads just one, and no subquery. */
function tableRead(text: string, lexicon: Lexicon): string | undefined {
  let table: string | undefined;
  let previous = "";
  let sources = 0;
  let inFrom = false;
  for (const { kind, text: token, word, depth } of tokensOf(text, lexicon)) {
    if (depth) continue;
    if (word === "from" && previous !== "distinct") inFrom = ++sources > 0;
    else if (CLAUSE.test(word)) inFrom = false;
    else if (inFrom && /^([,(]|join)$/.test(word)) sources++;
    else if (inFrom && /^(from|only|\.)$/.test(previous)) table = nameIn(kind, token);
    previous = word;
  }
  return sources === 1 && !/^\s*with\b/i.test(text) ? table : undefined;
}

function describeAll(script: string, lexicon: Lexicon): StatementSummary[] {
  const statements: StatementSummary[] = [];
  const ends = statementEnds();
  let masked = "";
  let first = -1;
  let last = 0;
  let hasParams = false;
  const finish = (): void => {
    if (first < 0) return;
    const text = hasParams ? script.slice(first, last) : masked;
    const { verb, effect, table } = readTraits(text, lexicon);
    const isRead = effect === "read";
    const subject = isRead ? tableRead(text, lexicon) : table;
    statements.push({ text, verb: verb.toUpperCase(), table: subject, isRead });
    [masked, first, hasParams] = ["", -1, false];
  };
  tokenize(script, lexicon, (kind, token, start) => {
    if (kind === "comment") return;
    if (ends(kind, token)) return finish();
    if (first < 0) first = start;
    else if (start > last) masked += " ";
    masked += kind === "string" || (kind === "word" && /^\d/.test(token)) ? "?" : token;
    hasParams ||= kind === "param";
    last = start + token.length;
  });
  finish();
  return statements;
}

const known = /* @__PURE__ */ new BoundedCache<StatementSummary[]>(1000);

/** Each statement of a text. One with parameters keeps its values in those, and so stays as it is. */
export function describeSql(text: string, dialect: DialectName): StatementSummary[] {
  const key = `${dialect} ${text}`;
  return known.get(key) ?? known.keep(key, describeAll(text, dialectNamed(dialect).lexicon));
}
