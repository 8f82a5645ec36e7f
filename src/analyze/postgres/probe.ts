import { postgres } from "../../sql/dialects/postgres.ts";
import { tokenize } from "../../sql/parse/tokenizer.ts";

const STARTS_STATEMENT = /^(select|insert|update|delete|values|table)$/i;

/** Where a statement's `with` clause ends, or 0; and where the statement does. */
function split(text: string): [start: number, end: number] {
  let hasWith: boolean | undefined;
  let start: number | undefined;
  let end = 0;
  let depth = 0;
  let previous = "";
  tokenize(text, postgres.lexicon, (kind, token, at) => {
    if (kind === "comment" || token === ";") return;
    hasWith ??= token.toLowerCase() === "with";
    const isStart = STARTS_STATEMENT.test(token) || (token === "(" && previous === ")");
    if (hasWith && !depth && isStart) start ??= at;
    if (token === "(") depth++;
    if (token === ")") depth--;
    previous = token;
    end = at + token.length;
  });
  return [start ?? 0, end];
}

/**
 * A statement that has one more parameter for each column of the given one, with that column's
 * type. This is how Postgres 15, which tells only the types of parameters, is asked for them.
 */
export function columnProbe(text: string, params: number, columns: number): string {
  const [start, end] = split(text);
  const names = Array.from({ length: columns }, (_, i) => `c${i}`);
  const typed = names.map((name, i) => `coalesce(${name}, $${params + i + 1})`);
  // A `with` that writes must stay at the top.
  const opening = start ? `${text.slice(0, start)},` : "with";
  return `${opening} rowkit_probe (${names.join()}) as (${text.slice(start, end)})
select ${typed.join()} from rowkit_probe`;
}
