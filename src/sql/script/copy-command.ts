import { DbError, misuse } from "../../error/db-error.ts";
import { type Lexicon, tokensOf } from "../parse/tokenizer.ts";
import { unquote } from "../parse/unquote.ts";
import { type CopyFormat, unescapeField } from "./copy-rows.ts";

/** What a `copy … from stdin` statement says. Names are as written, with their quotes. */
export interface CopyCommand {
  readonly table: string;
  readonly columns: readonly string[] | undefined;
  readonly format: CopyFormat;
}

const TAKES_TEXT = /^(format|delimiter|null|quote|escape|encoding)$/;
const FLAG = /^(true|on|1|false|off|0)$/i;

function unsupported(option: string): DbError {
  const known = "format text or csv, delimiter, null, header, quote, escape and freeze";
  return new DbError("unsupported", `A script's copy can't take ${option}: it takes ${known}`);
}

const textOf = (token: string): string =>
  /^e'/i.test(token) ? unescapeField(unquote(token.slice(1))) : unquote(token);

/** Reads both `with (format csv, null '')` and the older `with csv null as ''`. */
function readOptions(tokens: readonly string[]): Map<string, string> {
  const words = tokens.filter((token) => !/^(with|using|as|[(),])$/i.test(token));
  const options = new Map<string, string>();
  for (let at = 0; at < words.length; at++) {
    const name = (words[at] as string).toLowerCase();
    const next = words[at + 1] ?? "";
    if (name === "csv") {
      options.set("format", name);
    } else if (name === "header" || name === "freeze") {
      const hasValue = FLAG.test(unquote(next));
      options.set(name, hasValue ? unquote(next) : "true");
      if (hasValue) at++;
    } else if (TAKES_TEXT.test(name) && next) {
      options.set(name, textOf(next));
      at++;
    } else {
      throw unsupported(`"${name}"`);
    }
  }
  return options;
}

function formatOf(options: ReadonlyMap<string, string>): CopyFormat {
  const name = options.get("format")?.toLowerCase() ?? "text";
  if (name !== "text" && name !== "csv") throw unsupported(`the format ${name}`);
  if (!/^utf-?8$/i.test(options.get("encoding") ?? "utf8")) throw unsupported("another encoding");
  const isCsv = name === "csv";
  const delimiter = options.get("delimiter") ?? (isCsv ? "," : "\t");
  const quote = options.get("quote") ?? '"';
  const quoteEscape = options.get("escape") ?? quote;
  if ([delimiter, quote, quoteEscape].some((mark) => !/^[^\r\n]$/.test(mark))) {
    throw misuse("copy's delimiter, quote and escape are one character each");
  }
  return {
    isCsv,
    delimiter,
    quote,
    quoteEscape,
    nullText: options.get("null") ?? (isCsv ? "" : "\\N"),
    hasHeader: /^(true|on|1)$/i.test(options.get("header") ?? ""),
  };
}

/** Reads a `copy … from stdin`. Throws `unsupported` for an option that can't be honoured. */
export function readCopyCommand(text: string, lexicon: Lexicon): CopyCommand {
  const tokens = tokensOf(text, lexicon).map((token) => token.text);
  if (/^binary$/i.test(tokens[1] ?? "")) throw unsupported("the format binary");
  const from = tokens.findIndex((token, at) => /^from std/i.test(`${token} ${tokens[at + 1]}`));
  const target = tokens.slice(1, from);
  const open = target.indexOf("(");
  const format = formatOf(readOptions(tokens.slice(from + 2)));
  if (open < 0) return { table: target.join(""), columns: undefined, format };
  const columns = target.slice(open + 1, -1).filter((token) => token !== ",");
  return { table: target.slice(0, open).join(""), columns, format };
}
