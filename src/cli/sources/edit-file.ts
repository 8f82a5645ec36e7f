import { Buffer } from "node:buffer";
import { readFileSync, writeFileSync } from "node:fs";
import type { SourceFile } from "./source-files.ts";

/** Text to put in place of a stretch of a file's. */
export interface TextEdit {
  readonly start: number;
  readonly end: number;
  readonly text: string;
}

/** Makes those of the edits that don't overlap, keeping the file's encoding and line endings. */
export function applyEdits(file: SourceFile, edits: readonly TextEdit[]): void {
  const bytes = readFileSync(file.path);
  const isUtf16 = bytes.includes(0);
  const isBigEndian = isUtf16 && (bytes[0] === 0xfe || bytes[0] === 0);
  const original = (isBigEndian ? Buffer.from(bytes).swap16() : bytes).toString(
    isUtf16 ? "utf16le" : "utf8",
  );
  const endings = original.match(/\r*\n|\r(?![\s\S]*\n)/g) ?? [];
  const start = /^\ufeff*/.exec(original)?.[0] ?? "";
  let line = 0;
  const kept = (from: number, to?: number): string =>
    file.text.slice(from, to).replaceAll("\n", () => endings[line++] ?? "\n");
  let text = start;
  let done = 0;
  const distinct = new Map(edits.map((edit) => [`${edit.start} ${edit.end} ${edit.text}`, edit]));
  for (const edit of [...distinct.values()].sort((a, b) => a.start - b.start)) {
    if (edit.start < done) continue;
    text += kept(done, edit.start) + edit.text.replaceAll("\n", endings[0] ?? "\n");
    line += file.text.slice(edit.start, edit.end).split("\n").length - 1;
    done = edit.end;
  }
  const result = Buffer.from(text + kept(done), isUtf16 ? "utf16le" : "utf8");
  writeFileSync(file.path, isBigEndian ? result.swap16() : result);
}
