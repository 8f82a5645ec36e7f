/** What a token says: a word as it is, and a string or a quoted name without its quotes. */
export function unquote(token: string): string {
  const quote = token.at(-1) as string;
  return /^["'`[]/.test(token) ? token.slice(1, -1).replaceAll(quote + quote, quote) : token;
}
