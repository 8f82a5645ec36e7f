import { type Lexicon, type Token, tokensOf } from "./tokenizer.ts";

/** SQLite's aggregates. Postgres's others need no check: the server refuses them out of place. */
const AGGREGATE =
  /\b(avg|count|group_concat|jsonb?_group_(array|object)|max|median|min|percentile(_cont|_disc)?|string_agg|sum|total)\b/i;

/** Whether an expression calls an aggregate, other than in a subquery or over a window. */
export function callsAggregate(expression: string, lexicon: Lexicon): boolean {
  if (!AGGREGATE.test(expression)) return false;
  const tokens = tokensOf(expression, lexicon);
  const wordAt = (at: number): string => tokens[at]?.word ?? "";
  const closing = (open: number): number => {
    const { depth } = tokens[open] as Token;
    const found = tokens.findIndex((token, at) => at > open && token.depth <= depth);
    return found < 0 ? tokens.length : found;
  };
  for (let at = 0; at < tokens.length; at++) {
    if (wordAt(at) !== "(") continue;
    if (/^(select|with|values)$/.test(wordAt(at + 1))) at = closing(at);
    else if (AGGREGATE.test(wordAt(at - 1))) {
      const end = closing(at);
      const inside = (tokens[at] as Token).depth + 1;
      const hasSeveral = tokens.slice(at, end).some((it) => it.text === "," && it.depth === inside);
      if (hasSeveral && /^m(in|ax)$/.test(wordAt(at - 1))) continue;
      const last = wordAt(end + 1) === "filter" && tokens[end + 2] ? closing(end + 2) : end;
      if (wordAt(last + 1) !== "over") return true;
    }
  }
  return false;
}
