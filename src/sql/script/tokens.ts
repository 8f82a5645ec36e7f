import { type Lexicon, tokenize } from "../parse/tokenizer.ts";

/** A statement's tokens as they are written, without its comments. */
export function tokensOf(text: string, lexicon: Lexicon): string[] {
  const tokens: string[] = [];
  tokenize(text, lexicon, (kind, token) => {
    if (kind !== "comment") tokens.push(token);
  });
  return tokens;
}
