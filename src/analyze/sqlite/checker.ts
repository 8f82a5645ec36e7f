import { isDbError } from "../../error/db-error.ts";
import type { Db } from "../../run/database/session.ts";
import { scanAll } from "../../run/query/scan.ts";
import { sqlite } from "../../sql/dialects/sqlite.ts";
import { tokensOf } from "../../sql/parse/tokenizer.ts";
import { sql } from "../../sql/tag.ts";
import type { ValueType } from "../analysis.ts";
import type { Accepted, Checker, Draft, Refusal } from "../checker.ts";
import type { ParamUse } from "../infer/param-uses.ts";
import type { Rules } from "../infer/rules.ts";
import type { TypeFacts } from "../tree/type.ts";
import { FUNCTIONS, functionBehavior } from "./functions.ts";
import { operatorBehavior } from "./operators.ts";
import { loadSqliteParser } from "./parse/parser.ts";
import { tableFunction } from "./table-functions.ts";
import { fold, readTables } from "./tables.ts";
import { BOOLEAN_TYPE, BOUNDS, castType, INTEGER_TYPE, mergeTypes } from "./types.ts";

/** The most parameters that SQLite takes in a statement. */
const MOST_PARAMS = 32_766;

const toValueType = ({ kind, sql, members }: TypeFacts): ValueType | undefined =>
  kind && { kind, sql: sql ?? kind, members, dimensions: 0 };

/** A column that a parameter meets says more of its type than a function or a constant does. */
function paramType({ hints }: ParamUse): TypeFacts {
  const typed = hints.filter(({ type }) => type?.kind);
  const isPreferred = typed.some(({ source }) => source);
  const met = typed.filter(
    ({ source, type }) => !isPreferred || source || type?.literal !== undefined,
  );
  const type = mergeTypes(met.map((hint) => hint.type ?? {}));
  if (!type.kind) return {};
  const bound = BOUNDS[type.kind];
  // rowkit binds no infinity.
  return bound === undefined ? type : { ...type, bound: Math.min(bound, Number.MAX_VALUE) };
}

/** Has SQLite compile a statement, with NULL for each parameter. `explain` does not run it. */
async function check(db: Db, draft: Draft): Promise<Accepted | Refusal> {
  const { text, inferred } = draft;
  let bare = "";
  let from = 0;
  let paramCount = 0;
  for (const { kind, word, start, end } of tokensOf(text, sqlite.lexicon)) {
    if (kind !== "param") continue;
    const number = /^\?\d+$/.test(word) ? Number(word.slice(1)) : 0;
    if (number < 1 || number > MOST_PARAMS)
      return { problem: { message: "This placeholder is given no value", offset: start } };
    paramCount = Math.max(paramCount, number);
    bare += `${text.slice(from, start)}(null)`;
    from = end;
  }
  // Some builds take a name in double quotes for a string if no column has it, and others refuse.
  const quoted = inferred?.misses.find(
    ({ offset, isCertain }) => isCertain && /^"[^.]*?"(?!\s*\.)/.test(text.slice(offset)),
  );
  try {
    // A pragma can take effect as it is compiled.
    if (!draft.mayReturnRows)
      await scanAll(db, sql`explain query plan ${sql.unsafe(bare + text.slice(from))}`);
  } catch (error) {
    if (!isDbError(error) || isDbError(error, "connection") || isDbError(error, "busy"))
      throw error;
    return { problem: { message: error.message.replace(/^(SQL\w+: )+/, "") } };
  }
  if (quoted)
    return { problem: { message: `no such column: "${quoted.name}"`, offset: quoted.offset } };
  return {
    paramCount,
    param: (_, use) => [paramType(use), toValueType(paramType(use))],
    column: (_, { type }) => toValueType(type),
  };
}

/** Reads a SQLite database's schema. */
export async function sqliteChecker(db: Db): Promise<Checker> {
  const parse = await loadSqliteParser();
  const tables = await readTables(db, parse);
  const rules: Rules = {
    dialect: "sqlite",
    boolean: BOOLEAN_TYPE,
    integer: INTEGER_TYPE,
    fold,
    table: ({ name, schema = "main" }) =>
      fold(schema) === "main" ? tables.get(fold(name))?.[1] : undefined,
    names: (of) =>
      of === "table"
        ? [...tables.values()].map(([name]) => name)
        : [...FUNCTIONS.keys(), "coalesce", "ifnull", "nullif", "iif"],
    call: functionBehavior,
    operator: operatorBehavior,
    cast(arg, { name }) {
      const type = castType(arg, name);
      return { type, takes: [type], nonNull: "all", isStrict: true, isStable: true };
    },
    merge: mergeTypes,
    // A virtual table can be called, to give its hidden columns their values.
    functionColumns: ({ name }) => tables.get(fold(name))?.[1] ?? tableFunction(fold(name)),
  };
  return { rules, parse, check: (drafts) => Promise.all(drafts.map((draft) => check(db, draft))) };
}
