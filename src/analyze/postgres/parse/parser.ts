import type { Node, SqlError } from "libpg-query";
import { postgres } from "../../../sql/dialects/postgres.ts";
import { tokensOf } from "../../../sql/parse/tokenizer.ts";
import { notOneStatement, type Parsed, type Refusal } from "../../checker.ts";
import { parserNotLoaded } from "../../load-parser.ts";
import { verbOf } from "../../tree/build.ts";
import type { QueryNode } from "../../tree/tree.ts";
import type { PostgresReader } from "./reader.ts";
import { selectQuery } from "./select.ts";
import { writeQuery } from "./write.ts";

const RETURNS_ROWS = /^(Explain|VariableShow|Call|Fetch|Execute)Stmt$/;

/** The index into a text of its nth character, as Postgres counts them. */
export const indexOfCharacter = (text: string, count: number): number =>
  [...text].slice(0, Math.max(count, 0)).join("").length;

/** A function from a count of UTF-8 bytes to an index into the text. */
function byteOffsets(text: string): PostgresReader["offset"] {
  const bytes = new TextEncoder().encode(text);
  const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
  return (location = 0) => {
    const end = Math.max(location, 0);
    return bytes.length === text.length ? end : decoder.decode(bytes.subarray(0, end)).length;
  };
}

function firstWord(text: string, from: number): [word: string, start: number] {
  const tokens = tokensOf(text, postgres.lexicon);
  const first = tokens.find(({ kind, start }) => kind === "word" && start >= from);
  return [first?.word ?? "", first?.start ?? from];
}

function toQuery(node: Node | undefined, reader: PostgresReader): QueryNode | undefined {
  if (!node || !("SelectStmt" in node)) return node && writeQuery(node, reader);
  return node.SelectStmt.intoClause ? undefined : selectQuery(node.SelectStmt, reader);
}

/** Loads Postgres's own parser, and returns a function from a statement to its common tree. */
export async function loadPostgresParser(): Promise<(text: string) => Parsed | Refusal> {
  const library = await import("libpg-query").catch(parserNotLoaded("libpg-query"));
  await library.loadModule();
  return (text) => {
    if (!text.trim()) return notOneStatement(undefined);
    const nul = text.indexOf("\0");
    if (nul >= 0) return { problem: { message: "SQL can't hold a NUL character", offset: nul } };
    let statements: ReturnType<typeof library.parseSync>["stmts"];
    try {
      statements = library.parseSync(text).stmts;
    } catch (error) {
      const { message, sqlDetails } = error as SqlError;
      return {
        problem: { message, offset: indexOfCharacter(text, sqlDetails?.cursorPosition ?? 0) },
      };
    }
    const offset = byteOffsets(text);
    const [first, second] = statements ?? [];
    if (!first?.stmt || second) {
      return notOneStatement(second && firstWord(text, offset(second.stmt_location))[1]);
    }
    const reader: PostgresReader = {
      offset,
      windows: [],
      query: (node) => toQuery(node, reader) ?? { body: { is: "values", rows: [[]] } },
    };
    const query = toQuery(first.stmt, reader);
    if (query) return { text, verb: verbOf(query), query };
    const mayReturnRows = RETURNS_ROWS.test(Object.keys(first.stmt)[0] ?? "");
    return { text, verb: firstWord(text, 0)[0], mayReturnRows };
  };
}
