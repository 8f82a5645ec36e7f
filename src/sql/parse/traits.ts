import { misuse } from "../../error/db-error.ts";
import { type CodePlace, findCodePlaces } from "./code-places.ts";
import { statementEnds } from "./statement-ends.ts";
import { type Lexicon, type TokenKind, tokenize } from "./tokenizer.ts";

/**
 * What a statement's text says about it.
 * @internal
 */
export interface Traits {
  /** Its first keyword in lower case; after `with`, that of the main statement. */
  readonly verb: string;
  /**
   * `read` is a query, `write` changes rows, `control` begins or ends a transaction or savepoint,
   * and `other` is all the rest, such as a change of schema.
   */
  readonly effect: "read" | "write" | "control" | "other";
  /** Whether a `*` picks its columns, which a change of schema can then alter. */
  readonly hasWildcard: boolean;
  /** The table that a write names, unquoted and without its schema. */
  readonly table: string | undefined;
  /** Whether each row that it counts is a new one: an insert that can't turn into an update. */
  readonly onlyInserts: boolean;
  /** The parameters that stand where a string is surely meant as SQL. */
  readonly codePlaces: readonly CodePlace[];
  /** Whether SQLite may read text in double quotes as a string, if no column has that name. */
  readonly allowsQuotedStrings?: boolean;
}

const READ = /^(select|values|table)$/;
/** The verbs whose count of rows means rows changed. */
export const WRITE: RegExp = /^(insert|update|delete|replace|merge)$/;
const CONTROL = /^(begin|start|commit|end|rollback|abort|savepoint|release)$/;

/** A statement's tokens, less its comments and its semicolon. */
function statementTokens(text: string, lexicon: Lexicon): [kinds: TokenKind[], tokens: string[]] {
  const ends = statementEnds();
  const kinds: TokenKind[] = [];
  const tokens: string[] = [];
  let hasEnded = false;
  tokenize(text, lexicon, (kind, token) => {
    if (kind === "comment") return;
    if (ends(kind, token)) hasEnded = tokens.length > 0;
    else if (hasEnded)
      throw misuse("The text holds more than one statement: use execScript or batch");
    else kinds[tokens.push(token) - 1] = kind;
  });
  return [kinds, tokens];
}

/** The position of the verb that follows the common table expressions; else that of `with`. */
function mainVerb(words: readonly string[], withAt: number): number {
  let depth = 0;
  for (let at = withAt; at < words.length; at++) {
    if (words[at] === "(") depth++;
    if (words[at] !== ")" || --depth > 0) continue;
    // The main query may open with parentheses, as the first side of a union does.
    let next = at + 1;
    while (words[next] === "(") next++;
    if (READ.test(words[next] ?? "") || WRITE.test(words[next] ?? "")) return next;
  }
  return withAt;
}

/** The position of the table's name after a write's verb. */
function targetAfter(words: readonly string[], verbAt: number): number {
  let at = verbAt + (words[verbAt + 1] === "or" ? 3 : 1);
  while (/^(into|from|only)$/.test(words[at] ?? "")) at++;
  while (words[at + 1] === ".") at += 2;
  return at;
}

function effectOf(verb: string, commonTables: readonly string[]): Traits["effect"] {
  // `replace` is a function too, and `update` ends a locking clause.
  const writesInside = commonTables.some(
    (word, at) =>
      WRITE.test(word) && word !== "replace" && /^[()]$/.test(commonTables[at - 1] ?? ""),
  );
  if (WRITE.test(verb) || writesInside) return "write";
  if (READ.test(verb)) return "read";
  return CONTROL.test(verb) ? "control" : "other";
}

/** Reads a statement's traits. Throws `misuse` unless the text is exactly one statement. */
export function readTraits(text: string, lexicon: Lexicon): Traits {
  const [kinds, tokens] = statementTokens(text, lexicon);
  const words = tokens.map((token) => token.toLowerCase());
  const follows = (word: string, previous: RegExp): boolean =>
    words.some((each, at) => each === word && previous.test(words[at - 1] ?? ""));
  const first = kinds.indexOf("word");
  if (first < 0) throw misuse("The query has no statement in it");
  const verbAt = words[first] === "with" ? mainVerb(words, first) : first;
  const isTwoPhase = words[verbAt] === "prepare" && words[verbAt + 1] === "transaction";
  const verb = isTwoPhase ? "commit" : (words[verbAt] as string);
  const target = WRITE.test(verb) ? targetAfter(words, verbAt) : -1;
  return {
    verb,
    effect: effectOf(verb, words.slice(first, verbAt)),
    hasWildcard: follows("*", /^(select|distinct|all|returning|[,.])$/),
    table: kinds[target] === "word" ? tokens[target] : tokens[target]?.slice(1, -1),
    onlyInserts: (verb === "insert" || verb === "replace") && !follows("update", /^do$/),
    codePlaces: findCodePlaces(words, kinds),
  };
}
