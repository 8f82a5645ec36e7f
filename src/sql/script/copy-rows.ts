import { DbError, misuse } from "../../error/db-error.ts";

/** How the rows after a `copy … from stdin` are written. */
export interface CopyFormat {
  readonly isCsv: boolean;
  readonly delimiter: string;
  readonly nullText: string;
  readonly quote: string;
  readonly quoteEscape: string;
  readonly hasHeader: boolean;
}

type Fields = (string | null)[];

const CONTROLS: Readonly<Record<string, string>> = {
  b: "\b",
  f: "\f",
  n: "\n",
  r: "\r",
  t: "\t",
  v: "\v",
};

/** A run of octal and hex escapes is bytes, of which several may make one character. */
function decodeBytes(escapes: string): string {
  const bytes = escapes
    .split("\\")
    .slice(1)
    .map((code) => (code[0] === "x" ? Number(`0${code}`) : Number.parseInt(code, 8)));
  try {
    return new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }).decode(new Uint8Array(bytes));
  } catch {
    throw new DbError("invalid_input", "The row has escaped bytes that are not UTF-8");
  }
}

/** Undoes the backslash escapes of the text format. */
export function unescapeField(field: string): string {
  if (!field.includes("\\")) return field;
  return field.replace(/((?:\\[0-7]{1,3}|\\x[\dA-Fa-f]{1,2})+)|\\(.)/gs, (_, bytes, letter) =>
    bytes ? decodeBytes(bytes) : (CONTROLS[letter] ?? letter),
  );
}

const endsRow = (text: string, at: number): boolean =>
  at >= text.length || text[at] === "\n" || text[at] === "\r";

function readTextRow(text: string, from: number, format: CopyFormat): [Fields, number] {
  const fields: Fields = [];
  for (let start = from, at = from; ; at++) {
    const isLast = endsRow(text, at);
    if (isLast || text[at] === format.delimiter) {
      const field = text.slice(start, at);
      fields.push(field === format.nullText ? null : unescapeField(field));
      if (isLast) return [fields, at];
      start = at + 1;
    } else if (text[at] === "\\") {
      at++;
    }
  }
}

function readCsvRow(text: string, from: number, format: CopyFormat): [Fields, number] {
  const { delimiter, quote, quoteEscape, nullText } = format;
  const fields: Fields = [];
  let field = "";
  let inQuotes = false;
  let wasQuoted = false;
  for (let at = from; ; at++) {
    const char = text[at];
    if (inQuotes) {
      if (char === undefined) throw misuse("The row has a quote that never closes");
      const next = text[at + 1];
      if (char === quoteEscape && (next === quote || next === quoteEscape)) field += text[++at];
      else if (char === quote) inQuotes = false;
      else field += char;
    } else if (char === delimiter || endsRow(text, at)) {
      fields.push(!wasQuoted && field === nullText ? null : field);
      if (char !== delimiter) return [fields, at];
      field = "";
      wasQuoted = false;
    } else if (char === quote) {
      inQuotes = wasQuoted = true;
    } else {
      field += char;
    }
  }
}

/** The fields of the row that starts at `from`, and where the next row starts. */
export function readCopyRow(text: string, from: number, format: CopyFormat): [Fields, number] {
  const [fields, end] = (format.isCsv ? readCsvRow : readTextRow)(text, from, format);
  return [fields, end + (text.startsWith("\r\n", end) ? 2 : 1)];
}
