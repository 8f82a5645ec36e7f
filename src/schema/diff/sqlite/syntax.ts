import { sqlite } from "../../../sql/dialects/sqlite.ts";
import { type TokenKind, tokenize } from "../../../sql/parse/tokenizer.ts";
import { unquote } from "../../../sql/parse/unquote.ts";
import { quoteText } from "../model.ts";

/** A token, or a pair of parentheses with what is inside. */
export interface Node {
  readonly kind: TokenKind | "group";
  /** A word in lower case, or a symbol; else empty. */
  readonly word: string;
  readonly source: string;
  readonly start: number;
  end: number;
  readonly inside: Node[];
}

/** SQLite ignores the case of a name's ASCII letters only. */
export const foldName = (name: string): string =>
  name.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());

/** A statement's tokens, nested by their parentheses, with no comments. */
export function parse(source: string): Node[] {
  const top: Node[] = [];
  const open: Node[] = [];
  tokenize(source, sqlite.lexicon, (kind, token, start) => {
    if (kind === "comment") return;
    const end = start + token.length;
    const closed = token === ")" && open.pop();
    if (closed) {
      closed.end = end;
      return;
    }
    const isOpening = token === "(";
    const word = !isOpening && (kind === "word" || kind === "symbol") ? foldName(token) : "";
    const node: Node = { kind: isOpening ? "group" : kind, word, source, start, end, inside: [] };
    (open.at(-1)?.inside ?? top).push(node);
    if (isOpening) open.push(node);
  });
  return top;
}

/** The text that these nodes were read from. */
export const sourceText = (nodes: readonly Node[]): string =>
  nodes[0]?.source.slice(nodes[0].start, nodes.at(-1)?.end) ?? "";

/** The name that a token gives. */
export const nameOf = (node: Node | undefined): string => (node ? unquote(sourceText([node])) : "");

/** The id of what a token names. */
export const idOf = (node: Node | undefined): string => foldName(nameOf(node));

/** The parts between the commas. */
export function splitAtCommas(nodes: readonly Node[]): Node[][] {
  const parts: Node[][] = [[]];
  for (const node of nodes) {
    if (node.word === ",") parts.push([]);
    else parts.at(-1)?.push(node);
  }
  return parts;
}

/** The ids of all that may be names in these nodes, other than of functions. */
export function idsIn(nodes: readonly Node[], withCalls = false): string[] {
  return nodes.flatMap((node, i) => {
    if (node.kind === "group") return idsIn(node.inside, withCalls);
    const isCall = !withCalls && nodes[i + 1]?.kind === "group" && node.kind === "word";
    return (node.kind === "word" || node.kind === "name") && !isCall ? idOf(node) : [];
  });
}

const OPTIONAL_WORDS = /^(as|asc|inner|outer)$/;
const SAME_AS: Readonly<Record<string, string>> = { true: "1", false: "0" };

const isQualifier = (node: Node | undefined, next: Node | undefined): boolean =>
  next?.word === "." && (node?.kind === "name" || (node?.kind === "word" && /^\D/.test(node.word)));

function isRedundant({ inside }: Node, before: Node | undefined, after: Node | undefined): boolean {
  if (inside.some(({ word }) => /^(,|select|values|with)$/.test(word))) return false;
  const isOperand = before?.kind === "symbol" && inside.length === 1;
  const isEdge = (node: Node | undefined) => !node || /^(and|or|where|,)$/.test(node.word);
  const isAlone = (!before || before.word === "where") && !after;
  const hasLogic = inside.some(({ word }) => word === "and" || word === "or");
  return isOperand || isAlone || (isEdge(before) && isEdge(after) && !hasLogic);
}

/**
 * A form of the nodes that is the same whatever their case, quotes, spaces and spare parentheses.
 * Given the `columns` of their one table, a qualifier is dropped, and any other name in double
 * quotes is the string that SQLite takes it for.
 */
export function meaningOf(nodes: readonly Node[], columns?: readonly string[]): string {
  const parts = nodes.map((node, i): string => {
    const [before, after] = [nodes[i - 1], nodes[i + 1]];
    if (node.kind === "group") {
      const inside = meaningOf(node.inside, columns);
      return isRedundant(node, before, after) ? inside : `(${inside})`;
    }
    if (columns && (isQualifier(node, after) || isQualifier(before, node))) return "";
    if (node.kind === "string") return sourceText([node]);
    if (node.kind === "name") {
      const id = idOf(node);
      const isText = columns && !columns.includes(id) && before?.word !== "collate";
      if (isText && after?.kind !== "group") return quoteText(nameOf(node));
      return /^\w+$/.test(id) ? id : JSON.stringify(id);
    }
    if (node.word === "=" && before?.word === "=") return "";
    if (node.word === "<" && after?.word === ">") return "!";
    if (node.word === ">" && before?.word === "<") return "=";
    if (OPTIONAL_WORDS.test(node.word)) return "";
    // `2 is true`, though not `2 is 1`.
    if (before?.word === "is" || (before?.word === "not" && nodes[i - 2]?.word === "is"))
      return node.word;
    return Object.hasOwn(SAME_AS, node.word) ? (SAME_AS[node.word] as string) : node.word;
  });
  return parts.filter(Boolean).join(" ");
}
