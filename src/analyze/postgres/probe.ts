import { postgres } from "../../sql/dialects/postgres.ts";
import { cutAfterWith } from "../../sql/parse/with-list.ts";

/**
 * A statement that has one more parameter for each column of the given one, with that column's
 * type. This is how Postgres 15, which tells only the types of parameters, is asked for them.
 */
export function columnProbe(text: string, params: number, columns: number): string {
  const { opening, main } = cutAfterWith(text, postgres.lexicon);
  const names = Array.from({ length: columns }, (_, i) => `c${i}`);
  const typed = names.map((name, i) => `coalesce(${name}, $${params + i + 1})`);
  return `${opening} rowkit_probe (${names.join()}) as (${main})
select ${typed.join()} from rowkit_probe`;
}
