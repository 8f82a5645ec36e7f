import { misuse } from "../error/db-error.ts";
import { BoundedCache } from "../primitives/bounded-cache.ts";
import type { Dialect } from "./dialects/dialect.ts";
import { deferred, Sql } from "./fragment.ts";
import { tokenize } from "./parse/tokenizer.ts";

/** SQL text cut at its placeholders: each is a name, or a position from 0. */
interface Cut {
  readonly strings: readonly string[];
  readonly keys: readonly (string | number)[];
}

const cuts = new BoundedCache<Cut>(1000);

/** The placeholders in open code, with where each starts. */
function findPlaceholders(text: string, dialect: Dialect): [token: string, start: number][] {
  const found: [string, number][] = [];
  const pattern = /\?\d*|\$\d+|:[A-Za-z_]\w*/y;
  let brackets = 0;
  tokenize(text, dialect.lexicon, (kind, token, start) => {
    if (kind !== "param" && kind !== "symbol") return;
    brackets += token === "[" ? 1 : token === "]" ? -1 : 0;
    pattern.lastIndex = start;
    const placeholder = pattern.exec(text)?.[0];
    const before = text[start - 1] ?? "";
    // Neither the cast `::int` nor the slice `a[1:n]` has a placeholder in it.
    const isSyntax =
      token[0] === ":" && (before === ":" || (brackets > 0 && /[\w)\]]/.test(before)));
    if (placeholder && !isSyntax) found.push([placeholder, start]);
  });
  return found;
}

function cut(text: string, dialect: Dialect, isNamed: boolean): Cut {
  const found = findPlaceholders(text, dialect);
  const isNumbered = found.some(([token]) => /^[?$]\d/.test(token));
  // Beside another style, a bare `?` is jsonb's operator.
  const style = isNamed ? /^:/ : isNumbered ? /^[?$]\d/ : /^\?$/;
  const strings: string[] = [];
  const keys: (string | number)[] = [];
  let from = 0;
  for (const [token, start] of found) {
    const isOperator =
      dialect.name === "postgres" && /^\?(\|[^|]|&)/.test(text.slice(start, start + 3));
    if (!style.test(token) || isOperator) continue;
    strings.push(text.slice(from, start));
    keys.push(isNamed ? token.slice(1) : isNumbered ? Number(token.slice(1)) - 1 : keys.length);
    from = start + token.length;
  }
  return { strings: [...strings, text.slice(from)], keys };
}

const label = (key: string | number): string =>
  typeof key === "number" ? `argument ${key + 1}` : `argument :${key}`;

/** SQL text with placeholders, as a fragment. Each argument must be used, and none missing. */
export function params(text: string, args: object = []): Sql {
  if (typeof text !== "string" || typeof args !== "object" || !args || args instanceof Sql) {
    throw misuse("sql.params takes SQL text, and an array or an object of arguments");
  }
  const isNamed = !Array.isArray(args);
  const given = new Map<string | number, unknown>(isNamed ? Object.entries(args) : args.entries());
  return deferred(({ target: { dialect } }) => {
    const cacheKey = `${dialect.name}${isNamed ? ":" : "?"}${text}`;
    const { strings, keys } =
      cuts.get(cacheKey) ?? cuts.keep(cacheKey, cut(text, dialect, isNamed));
    const used = new Set(keys);
    for (const key of used) {
      if (given.get(key) === undefined) throw misuse(`sql.params is missing ${label(key)}`);
    }
    for (const key of given.keys()) {
      if (!used.has(key)) throw misuse(`sql.params has no placeholder for ${label(key)}`);
    }
    return new Sql(
      strings,
      keys.map((key) => given.get(key)),
    );
  });
}
