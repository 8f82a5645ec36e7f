import { type Lexicon, lineAt, type TokenKind, tokenize } from "../../sql/parse/tokenizer.ts";
import type { Direction } from "../migration.ts";
import { isLiquibase } from "./liquibase.ts";
import { endsStatement, type Marker, markerIn, noTransactionIn } from "./markers.ts";

/** One direction's part of a text. */
export interface Section {
  /** Its SQL, on the lines that it has in the whole text. */
  text: string;
  hasStatement: boolean;
  hasTransaction: boolean;
}

/** A text that may hold both directions, taken apart. */
export interface Sections {
  readonly up: Section;
  readonly down: Section | undefined;
  /** Why it must not run: what would be its down part is not certain. */
  readonly refusal?: string | undefined;
}

interface Comment {
  readonly text: string;
  readonly start: number;
  /** How many tokens of SQL come before it. */
  readonly position: number;
  readonly isBetweenStatements: boolean;
  marker: Marker | undefined;
}

const STATEMENT_START = /^(alter|begin|create|delete|drop|insert|pragma|truncate|update)$/i;

/** The position after a pattern's next match, or the end of the text. */
function endOf(pattern: RegExp, text: string, from: number): number {
  pattern.lastIndex = from;
  return pattern.test(text) ? pattern.lastIndex : text.length;
}

function readComments(text: string, lexicon: Lexicon): { comments: Comment[]; tokens: number } {
  const comments: Comment[] = [];
  let tokens = 0;
  let isBetweenStatements = true;
  let settled = 0;
  let verb = "";
  let hasRows = false;
  let resume = 0;
  const visit = (kind: TokenKind, token: string, start: number): void => {
    if (kind === "comment") {
      const marker = markerIn(token);
      comments.push({ text: token, start, position: tokens, isBetweenStatements, marker });
      return;
    }
    // In the middle of a statement, `-- down` is a remark on a column or a value.
    for (; settled < comments.length; settled++) {
      const comment = comments[settled] as Comment;
      const isInside = !comment.isBetweenStatements && !STATEMENT_START.test(token);
      if (isInside && comment.marker?.strength !== "tool") comment.marker = undefined;
    }
    if (isBetweenStatements) verb = token.toLowerCase();
    hasRows ||= verb === "copy" && token.toLowerCase() === "stdin";
    isBetweenStatements = token === ";";
    if (!isBetweenStatements) tokens++;
    // Neither the rows of a `copy` nor a command of psql is SQL: a quote or `--` there is data.
    if (isBetweenStatements && hasRows) resume = endOf(/^\\\.$/gm, text, start);
    if (verb === "\\") resume = endOf(/$/gm, text, start);
    isBetweenStatements ||= verb === "\\";
    hasRows &&= !isBetweenStatements;
  };
  tokenize(text, lexicon, visit, () => resume);
  return { comments, tokens };
}

/** Drops the markers that divide nothing, and returns the first that can't be decided. */
function settleMarkers(comments: readonly Comment[], tokens: number): Comment | undefined {
  const ups = comments.filter(({ marker }) => marker?.direction === "up");
  const downs = comments.filter(({ marker }) => marker?.direction === "down");
  const tools = downs.filter(({ marker }) => marker?.strength === "tool");
  const certain = downs.find(({ marker }) => marker?.strength !== "hint");
  if (tools.length) {
    // The tool reads only its own markers. Where the up marker is missing, planning refuses.
    const isBroken = !ups.length && tools.some(({ marker }) => marker?.isPaired);
    for (const each of [...ups, ...downs]) {
      if (isBroken || each.marker?.strength !== "tool") each.marker = undefined;
    }
    return undefined;
  }
  if (certain) {
    if (!certain.position && !ups.length && tokens) return certain;
    for (const each of downs) if (each.marker?.strength === "hint") each.marker = undefined;
    return undefined;
  }
  // A hint above or below all the SQL is a remark. Between statements, an up title confirms it.
  const dividing = downs.filter(({ position }) => position > 0 && position < tokens);
  for (const each of downs) if (!dividing.includes(each)) each.marker = undefined;
  if (dividing.length) return ups.length && dividing.length === 1 ? undefined : dividing[0];
  // node-sqlite's down part begins at any comment that begins with the word.
  const isTitled = ups.some(({ marker }) => marker?.strength === "heading");
  return comments.find(
    ({ text, position, isBetweenStatements }) =>
      isTitled &&
      isBetweenStatements &&
      position &&
      position < tokens &&
      /^-+\s*down\b/i.test(text),
  );
}

const section = (): Section => ({ text: "", hasStatement: false, hasTransaction: true });
const lineBreaksOf = (text: string): string => text.replace(/[^\r\n]+/g, "");

function refuse(text: string, start: number): Sections {
  const line = lineAt(text, start);
  const refusal = `has a comment at line ${line} that may begin its undo part. If it does, move that part to a .down.sql file; if not, reword the comment`;
  return { up: { ...section(), text }, down: undefined, refusal };
}

/** Takes a text apart by the comments that other tools read. Returns nothing if it has none. */
export function readSections(given: string, lexicon: Lexicon): Sections | undefined {
  // Play's comments may begin with #, and it doubles a semicolon that ends no statement.
  const isPlay = /^(#|--).{0,20}!Ups\b/m.test(given);
  const text = isPlay ? given.replace(/^#/gm, "--").replaceAll(";;", ";") : given;
  // Most texts have no marker, and this is much quicker than reading their tokens.
  const candidates = [...text.matchAll(/--.*|\/\*[^*]{0,200}\*\//g)].filter(
    ([comment]) => markerIn(comment) || noTransactionIn(comment) || endsStatement(comment),
  );
  if (!candidates.length) return undefined;
  let read: ReturnType<typeof readComments>;
  try {
    read = readComments(text, lexicon);
  } catch {
    const down = candidates.find(([comment]) => markerIn(comment)?.direction === "down");
    if (!down) return undefined;
    const refusal = `has a string, name or comment that never closes, so its undo part at line ${lineAt(text, down.index)} can't be told from the rest`;
    return { up: { ...section(), text }, down: undefined, refusal };
  }
  const { comments, tokens } = read;
  // Liquibase's rollback lines are comments themselves.
  if (isLiquibase(text)) for (const one of comments) one.marker = undefined;
  const unclear = settleMarkers(comments, tokens);
  if (unclear) return refuse(text, unclear.start);

  const parts = { up: section(), down: section() };
  let direction: Direction = "up";
  let allowsEmptyDown = false;
  let copied = 0;
  let counted = 0;
  const copyTo = (end: number, position: number): void => {
    const piece = text.slice(copied, end);
    parts[direction].text += piece;
    parts[direction === "up" ? "down" : "up"].text += lineBreaksOf(piece);
    parts[direction].hasStatement ||= position > counted;
    [copied, counted] = [end, position];
  };
  for (const { text: comment, start, position, marker, isBetweenStatements } of comments) {
    if (marker || (!isBetweenStatements && endsStatement(comment))) {
      copyTo(start, position);
      if (!isBetweenStatements) parts[direction].text += ";";
      for (const part of Object.values(parts)) part.text += lineBreaksOf(comment);
      copied += comment.length;
      direction = marker?.direction ?? direction;
      allowsEmptyDown ||= direction === "down" && !!marker?.isPaired;
    }
    const reach = noTransactionIn(comment);
    if (reach) parts[direction].hasTransaction = false;
    if (reach === "file") parts.up.hasTransaction = parts.down.hasTransaction = false;
  }
  copyTo(text.length, tokens);
  return {
    up: parts.up,
    down: parts.down.hasStatement || allowsEmptyDown ? parts.down : undefined,
  };
}
