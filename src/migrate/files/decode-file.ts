import { DbError } from "../../error/db-error.ts";
import { lineAt } from "../../sql/parse/tokenizer.ts";

/** Bun's types list fewer names than its decoder takes. */
type Encoding = NonNullable<ConstructorParameters<typeof TextDecoder>[0]>;

/** With no byte-order mark, UTF-16 shows in the zero byte of the first character: SQL's is ASCII. */
function encodingOf([first, second]: Uint8Array): Encoding {
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return "utf-16be";
  return "utf-8";
}

/**
 * A file's text, from UTF-8 or UTF-16. One that has CRLF or CR throughout is read with LF, so that
 * every checkout stores the same strings. Throws `migration` rather than guess a code page.
 */
export function decodeFile(bytes: Uint8Array, path: string): string {
  const encoding = encodingOf(bytes);
  const refuse = (problem: string, line?: number): DbError =>
    new DbError("migration", `${path} ${problem}: save it as UTF-8`, { line });
  let text: string;
  try {
    text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    const rough = new TextDecoder(encoding).decode(bytes);
    const line = lineAt(rough, rough.indexOf("\ufffd"));
    throw refuse(`is not valid ${encoding.toUpperCase()} at line ${line}`, line);
  }
  if (text.includes("\0")) throw refuse("has NUL characters, so it is not UTF-8 or UTF-16 text");
  // DOS tools end a file with Ctrl-Z.
  if (text.endsWith("\x1a")) text = text.slice(0, -1);
  text = text.replace(/^\ufeff+/, "");
  return /(?<!\r)\n/.test(text.trimEnd()) ? text : text.replace(/\r+\n|\r/g, "\n");
}
