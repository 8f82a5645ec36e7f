import { groupBy } from "../../primitives/group-by.ts";
import type { Db } from "../../run/database/session.ts";
import { CATALOGS } from "../../schema/introspect/catalogs.ts";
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

async function describeDrafts(db: Db, drafts: readonly Draft[], tellsColumns: boolean) {
  const texts = drafts.map(withoutBareTests);
  const answers = await describeAll(db, texts, tellsColumns);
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
  return {
    rules,
    parse,
    async check(drafts) {
      // Only the statements that read or write rows can be prepared.
      const queries = drafts.filter(({ query }) => query);
      const answers = (
        await describeDrafts(db, queries, catalog.version >= TELLS_COLUMNS)
      ).values();
      return drafts.map(({ query }) => {
        const answer = query ? (answers.next().value as PreparedTypes | Refusal) : { params: [] };
        return answer.problem ? answer : accept(answer, types);
      });
    },
  };
}
