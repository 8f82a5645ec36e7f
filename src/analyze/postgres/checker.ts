import { groupBy } from "../../primitives/group-by.ts";
import type { Db } from "../../run/database/session.ts";
import { CATALOGS } from "../../schema/introspect/catalogs.ts";
import type { SourceColumn } from "../analysis.ts";
import type { Accepted, Checker, Draft, Refusal } from "../checker.ts";
import type { TableFacts } from "../infer/relation.ts";
import type { Rules } from "../infer/rules.ts";
import { type CatalogRelation, readCatalog } from "./catalog.ts";
import { describeAll, type PreparedTypes } from "./describe.ts";
import { functionColumns } from "./function-columns.ts";
import { Functions } from "./functions.ts";
import { loadPostgresParser } from "./parse/parser.ts";
import { columnProbe } from "./probe.ts";
import { toTable } from "./tables.ts";
import { mergeTypes, Types } from "./types.ts";

/** The first version that tells the types of a prepared statement's columns. */
const TELLS_COLUMNS = 160000;

/**
 * The text with a constant in place of each parameter that is only tested for NULL there, and is
 * also used elsewhere. Postgres can't type `$1 is null or x = $1`, though it can the other order.
 */
function withoutBareTests({ text, inferred }: Draft): string {
  let result = text;
  for (const { bareTests, places } of inferred?.params.uses.values() ?? []) {
    for (const at of bareTests.size < places.size ? bareTests : []) {
      result =
        result.slice(0, at) +
        result.slice(at).replace(/^\$\d+/, (found) => "''".padEnd(found.length));
    }
  }
  return result;
}

/** Gives the SQL type of a table's column. */
type ColumnTypes = (source: SourceColumn) => string | undefined;

/**
 * The text with each parameter that is used several times cast to the type of a column that it
 * meets. Postgres refuses `set state = $1, done = $1 = 'done'`, whose uses suggest two types.
 */
function withColumnCasts({ text, inferred }: Draft, typeOf: ColumnTypes): string {
  const casts = [...(inferred?.params.uses.values() ?? [])].flatMap(
    ({ hints, places, isArray }) => {
      const source = hints.find((hint) => hint.type && hint.source)?.source;
      const type = places.size > 1 && !isArray && source && typeOf(source);
      return type ? [...places].map((at) => ({ at, type })) : [];
    },
  );
  return casts
    .sort((a, b) => b.at - a.at)
    .reduce(
      (result, { at, type }) =>
        result.slice(0, at) + result.slice(at).replace(/^\$\d+/, (found) => `${found}::${type}`),
      text,
    );
}

async function describeDrafts(
  db: Db,
  drafts: readonly Draft[],
  { tellsColumns, typeOf }: { tellsColumns: boolean; typeOf: ColumnTypes },
) {
  const texts = drafts.map(withoutBareTests);
  const answers = await describeAll(db, texts, tellsColumns);
  for (const [i, draft] of drafts.entries()) {
    if (!answers[i]?.problem) continue;
    const text = withColumnCasts({ ...draft, text: texts[i] as string }, typeOf);
    const [answer] = await describeAll(db, text === texts[i] ? [] : [text], tellsColumns);
    if (answer && !answer.problem) [texts[i], answers[i]] = [text, answer];
  }
  if (tellsColumns) return answers;
  const asked = answers.flatMap((answer, i) => {
    const result = drafts[i]?.inferred?.result;
    const count = result?.isOpen ? 0 : result?.columns.length;
    if (answer.problem || !count) return [];
    const { params } = answer;
    return { i, params, text: columnProbe(texts[i] as string, params.length, count) };
  });
  const probes = asked.map(({ text }) => text);
  const probed = await describeAll(db, probes, false);
  asked.forEach(({ i, params }, n) => {
    const answer = probed[n] as PreparedTypes | Refusal;
    if (answer.problem) {
      const message = `Postgres 15 can't tell this statement's columns: ${answer.problem.message}`;
      answers[i] = { problem: { message } };
    } else answers[i] = { params, columns: answer.params.slice(params.length) };
  });
  return answers;
}

function accept({ params, columns }: PreparedTypes, types: Types): Accepted {
  return {
    paramCount: params.length,
    columnCount: columns?.length ?? 0,
    param(number, { hints }) {
      const oid = params[number - 1] as number;
      const met = mergeTypes(hints.flatMap(({ type }) => type ?? []));
      const declared = types.described(oid, met);
      return [types.inferred(oid, declared.dimensions), declared];
    },
    column(position, { type, hasNonNullElements }) {
      const described = types.described(columns?.[position] as number, type);
      return described.dimensions
        ? { ...described, hasNullElements: !hasNonNullElements }
        : described;
    },
  };
}

/** Reads a Postgres database's catalog. */
export async function postgresChecker(db: Db): Promise<Checker> {
  const parse = await loadPostgresParser();
  const catalog = await readCatalog(db);
  const schemas = new Set(catalog.relations.map(({ schema }) => schema));
  const own = [...schemas].filter((name) => !/^(pg_|information_schema$)/.test(name));
  const live = await CATALOGS.postgres.read(db, own, () => {});
  const types = new Types(catalog);
  const functions = new Functions(catalog, types);
  const relations = groupBy(catalog.relations, ({ name }) => name);
  const tables = new Map<CatalogRelation, TableFacts>();
  const rules: Rules = {
    dialect: "postgres",
    boolean: { isPlain: true },
    integer: { isPlain: true },
    fold: (name) => name,
    table({ name, schema }) {
      const found = relations
        .get(name)
        ?.find((each) => (schema ? each.schema === schema : each.isVisible));
      if (found && !tables.has(found)) tables.set(found, toTable(found, { types, live, parse }));
      return found && tables.get(found);
    },
    names: (of) =>
      of === "function"
        ? functions.names()
        : catalog.relations.flatMap(({ name, schema }) => (own.includes(schema) ? name : [])),
    call: (call, args) => functions.call(call, args),
    operator: (name, args) => functions.operator(name, args),
    cast: (arg, to) => functions.cast(arg, to),
    merge: mergeTypes,
    functionColumns: (call, args) => functionColumns(functions.overloads(call), args, types),
  };
  const typeOf: ColumnTypes = ({ schema, table, column }) => {
    const relation = relations.get(table)?.find((each) => each.schema === schema);
    const type = types.get(relation?.columns?.find(({ name }) => name === column)?.type ?? 0);
    return type?.sql;
  };
  return {
    rules,
    parse,
    async check(drafts) {
      // Only the statements that read or write rows can be prepared.
      const queries = drafts.filter(({ query }) => query);
      const tellsColumns = catalog.version >= TELLS_COLUMNS;
      const answers = (await describeDrafts(db, queries, { tellsColumns, typeOf })).values();
      return drafts.map(({ query }) => {
        const answer = query ? (answers.next().value as PreparedTypes | Refusal) : { params: [] };
        return answer.problem ? answer : accept(answer, types);
      });
    },
  };
}
