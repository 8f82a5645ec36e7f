import type { SourcePlace } from "./source-files.ts";

/** Something to tell the user about a place in a file. */
export interface SourceFinding {
  readonly place: SourcePlace;
  readonly message: string;
  /** The name that was probably meant. */
  readonly suggestion?: string | undefined;
}

/** A finding as `--json` prints it. Lines and columns count from 1. */
export interface Located {
  readonly file: string;
  readonly line: number;
  readonly column: number;
  readonly message: string;
  readonly suggestion: string | undefined;
  /** The text of its line. */
  readonly source: string;
}

/** The most of a line that is shown on either side of the place. */
const CONTEXT = 100;

/** A finding with its line and column. */
export function withLineAndColumn({ place, message, suggestion }: SourceFinding): Located {
  const { file, offset } = place;
  const lines = file.text.slice(0, offset).split("\n");
  const before = lines.at(-1) as string;
  const source = before + file.text.slice(offset).split("\n", 1)[0];
  const [line, column] = [lines.length, before.length + 1];
  return { file: file.path, line, column, message, suggestion, source };
}

/** The findings in the order of their files and places, each once. */
export function inOrder(findings: readonly SourceFinding[]): Located[] {
  const distinct = new Map(findings.map(withLineAndColumn).map((each) => [heading(each), each]));
  return [...distinct.values()].sort((a, b) => {
    if (a.file !== b.file) return a.file < b.file ? -1 : 1;
    return a.line - b.line || a.column - b.column;
  });
}

/** `file:line:column: message`. */
export function heading({ file, line, column, message, suggestion }: Located): string {
  return `${file}:${line}:${column}: ${message}${suggestion ? `; did you mean ${suggestion}?` : ""}`;
}

/** The heading, the source line, and a mark under the place. */
export function show(finding: Located): string {
  const { source, column } = finding;
  const from = Math.max(0, column - CONTEXT);
  const margin = source.slice(from, column - 1).replace(/[^\t]/gu, " ");
  return `${heading(finding)}\n  ${source.slice(from, column + CONTEXT)}\n  ${margin}^`;
}

/** The finding for a file that can't be read or parsed. */
export function unreadable(path: string, error: unknown): SourceFinding {
  const { message, line = 1, place } = error as Error & { line?: number; place?: SourcePlace };
  if (place) return { place, message };
  return { place: { file: { path, text: "\n".repeat(line - 1) }, offset: line - 1 }, message };
}
