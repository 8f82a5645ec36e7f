import type { Dialect } from "../../sql/dialects/dialect.ts";
import { tokensOf } from "../../sql/parse/tokenizer.ts";

/** What a name that qualifies columns stands for. */
export interface Origin {
  /** In lower case, as SQLite compares names. */
  readonly name: string;
  /** A table's quoted name with its schema, or a subquery itself. */
  readonly id: unknown;
  /** Whether it is a table under its own name. */
  readonly isTable: boolean;
}

/** A statement or a subquery: the part of a text in which its sources can be named. */
interface QueryBlock {
  readonly parent: QueryBlock | undefined;
}

/** A name in a statement that either introduces a source or refers to one. */
export interface NameUse {
  readonly name: string;
  readonly start: number;
  readonly end: number;
  readonly query: QueryBlock;
  readonly isSource: boolean;
  /** Absent where it was written as plain text. */
  readonly origin: Origin | undefined;
}

/** The words that can follow a table without being its alias. */
const AFTER_TABLE =
  /^([,;()]?|where|on|using|set|from|join|inner|left|right|full|cross|natural|group|having|window|order|limit|offset|fetch|for|union|intersect|except|returning|values|select|default|indexed|not|tablesample)$/;
const STARTS_QUERY = /^(select|with|insert|update|delete)$/;

/** Each use of the names of `origins`, which are keyed by where they end in the text. */
export function readNames(
  text: string,
  origins: ReadonlyMap<number, Origin>,
  dialect: Dialect,
): NameUse[] {
  const tokens = tokensOf(text, dialect.lexicon);
  const word = (at: number): string => tokens[at]?.word ?? "";
  const names = new Set([...origins.values()].map(({ name }) => name));
  const top: QueryBlock = { parent: undefined };
  let level = { first: top, query: top };
  const outer: (typeof level)[] = [];
  const uses: NameUse[] = [];

  tokens.forEach(({ text: token, start, end }, at) => {
    const [before, current, after] = [word(at - 1), word(at), word(at + 1)];
    if (current === "(") {
      outer.push(level);
      const query = STARTS_QUERY.test(after) ? { parent: level.query } : level.query;
      level = { first: query, query };
    } else if (current === ")") level = outer.pop() ?? level;
    // It sees neither the other side of a union nor the target of an insert.
    else if (current === "select") level.query = { parent: level.first.parent };
    else if (current === "returning" || (before === "on" && current === "conflict")) {
      level.query = level.first;
    }
    const isQuoted = /^["`[]/.test(token);
    const exact = isQuoted ? token.slice(1, -1).replaceAll('""', '"') : current;
    if (!names.has(exact.toLowerCase())) return;
    const origin = origins.get(end);
    const isSource = after !== "." && before !== "of";
    const hasAlias = isSource && origin?.isTable && !AFTER_TABLE.test(after);
    if (hasAlias || (!isSource && before === ".")) return;
    const name = dialect.name === "sqlite" ? exact.toLowerCase() : exact;
    uses.push({ name, start, end, query: level.query, isSource, origin });
  });
  return uses;
}
