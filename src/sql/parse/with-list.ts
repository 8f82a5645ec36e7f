import { type Lexicon, tokensOf } from "./tokenizer.ts";

const MAIN_VERB = /^(select|values|table|insert|update|delete|merge)$/;

/**
 * A Postgres statement, cut so that its main query can be added to its `with` list: `opening` is
 * that list and a comma, or only `with`. The list stays at the top, the only place where it may write.
 */
export function cutAfterWith(text: string, lexicon: Lexicon): { opening: string; main: string } {
  const tokens = tokensOf(text, lexicon).filter(({ word, depth }) => !depth && word !== ";");
  const main = tokens.find(({ word }, at) => {
    const previous = tokens[at - 1]?.word ?? "";
    // A query in the list may be named `update`, and the main one may open with a parenthesis.
    if (word === "(") return previous === ")" || !previous;
    return MAIN_VERB.test(word) && !/^(with|recursive|,)$/.test(previous);
  });
  const list = text.slice(tokens[0]?.start, main?.start);
  return { opening: list ? `${list},` : "with", main: text.slice(main?.start, tokens.at(-1)?.end) };
}
