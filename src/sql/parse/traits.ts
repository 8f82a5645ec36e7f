import { misuse } from "../../error/db-error.ts";
import { CodePlaces } from "./code-places.ts";
import { statementEnds } from "./statement-ends.ts";
import { type Lexicon, tokenize } from "./tokenizer.ts";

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
  readonly codePlaces: readonly number[];
}

const READ = /^(select|values|table)$/;
/** The verbs whose count of rows means rows changed. */
export const WRITE: RegExp = /^(insert|update|delete|replace|merge)$/;
const CONTROL = /^(begin|start|commit|end|rollback|abort|savepoint|release)$/;

/** Reads a statement's traits. Throws `misuse` unless the text is exactly one statement. */
export function readTraits(text: string, lexicon: Lexicon): Traits {
  const ends = statementEnds();
  const places = new CodePlaces();
  let verb = "";
  let previous = "";
  let table: string | undefined;
  let depth = 0;
  let ended = false;
  let writes = false;
  let updates = false;
  let hasWildcard = false;
  let seeksTable = false;
  let isBracketed = false;
  tokenize(text, lexicon, (kind, token) => {
    if (kind === "comment") return;
    if (ends(kind, token)) {
      ended = verb !== "";
      return;
    }
    if (ended) throw misuse("The text holds more than one statement: use execScript or batch");
    const word = token.toLowerCase();
    places.see(word, kind === "param");
    if (word === "(") depth++;
    else if (word === ")") depth--;
    else if (word === "*") hasWildcard ||= /^(select|distinct|all|returning|[,.])$/.test(previous);
    else if (seeksTable && !/^(or|into|from|only)$/.test(word) && previous !== "or") {
      // A name that turns out to be a schema's is followed by a dot, and then by the table's.
      seeksTable = !table || word === "." || previous === ".";
      if (seeksTable && word !== ".") table = kind === "word" ? token : token.slice(1, -1);
    }
    // `replace` is a function too, and `update` ends a locking clause.
    const isWrite = WRITE.test(word) && (!verb || /^[()]$/.test(previous));
    // The main query may open with parentheses, as the first side of a union does.
    if (word === "(" && depth === 1) isBracketed = previous === ")";
    const isFirst = depth ? isBracketed && previous === "(" : previous === ")";
    const isMain = verb === "with" && isFirst && (isWrite || READ.test(word));
    if (kind === "word" && (!verb || isMain)) {
      verb = word;
      seeksTable = isWrite;
    }
    writes ||= isWrite && (verb === word || (verb === "with" && word !== "replace"));
    updates ||= previous === "do" && word === "update";
    if (verb === "prepare" && previous === verb && word === "transaction") verb = "commit";
    previous = word;
  });
  if (!verb) throw misuse("The query has no statement in it");
  places.see("");
  const effect = writes
    ? "write"
    : READ.test(verb)
      ? "read"
      : CONTROL.test(verb)
        ? "control"
        : "other";
  const onlyInserts = (verb === "insert" || verb === "replace") && !updates;
  return { verb, effect, hasWildcard, table, onlyInserts, codePlaces: places.found };
}
