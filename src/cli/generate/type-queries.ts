import type {
  Analysis,
  Analyzer,
  Parameter,
  ResultColumn,
  Signature,
} from "../../analyze/analysis.ts";
import { nearest } from "../../analyze/explain-refusal.ts";
import { loosely } from "../../shape/decode/decode-plan.ts";
import { camelCase } from "../code-names.ts";
import type { SourceFinding } from "../sources/findings.ts";
import type { Complain } from "../sources/placeholders.ts";
import type { StatementWriter } from "../sources/statement-writer.ts";
import type { DeclaredTypes } from "./declared-types.ts";
import { type DraftParameter, draftStatement, type QueryDraft } from "./draft.ts";
import type { Override } from "./overrides.ts";
import type { TypedParameter } from "./parameters.ts";
import type { NamedQuery } from "./query-file.ts";
import { type GeneratedField, rowFields } from "./row-fields.ts";
import { analyzedType, type TypeCode } from "./type-code.ts";

/** A query with all that its function needs. */
export interface TypedQuery {
  readonly query: NamedQuery;
  readonly parameters: readonly TypedParameter[];
  /** Empty if it has no shape. */
  readonly fields: readonly GeneratedField[];
}

interface Analyzed {
  readonly draft: QueryDraft;
  readonly statement: StatementWriter;
  readonly analysis: Analysis;
  readonly cast: readonly DraftParameter[];
}

/** What one query's types are found with. */
interface Context extends Analyzed {
  readonly signature: Signature;
  readonly declared: DeclaredTypes;
  readonly complain: Complain;
}

/** The type that its column is declared with, or else the one that the analysis found. */
function typeFrom(
  { type, source }: Parameter | ResultColumn,
  declared: DeclaredTypes,
): TypeCode | undefined {
  return declared.of(source) ?? (type && analyzedType(type));
}

function typeParameters({ draft, signature, cast, declared, complain }: Context): TypedParameter[] {
  const written = (key: string): string => (/^\p{Ll}[\p{L}\d]*$/u.test(key) ? key : camelCase(key));
  const taken = new Set(
    draft.parameters.flatMap(({ key }) => (typeof key === "string" ? written(key) : [])),
  );
  const given = new Set<string>();
  return draft.parameters.flatMap((parameter, index): TypedParameter[] => {
    const { key, label, uses, override } = parameter;
    const [{ start, isList }] = uses;
    const found = signature.params[index];
    const stem = typeof key === "string" ? written(key) : camelCase(found?.name ?? `param${key}`);
    let name = stem;
    for (let n = 2; typeof key === "number" && taken.has(name); n++) name = `${stem}${n}`;
    if (given.has(name)) complain(start, `${label} and another parameter would both be ${name}`);
    taken.add(name);
    given.add(name);
    const type = override?.type ?? (found && typeFrom(found, declared));
    if (found?.type?.sql.startsWith("record")) {
      complain(
        start,
        `${label} stands for whole rows: give each column a parameter, or use inArgs in a template`,
      );
      return [];
    }
    if (!type) {
      const comment = `-- param: ${typeof key === "number" ? `$${key}` : key} text`;
      complain(start, `Nothing gives ${label} a type: cast it, or add a line such as ${comment}`);
      return [];
    }
    const nullable = !isList && (parameter.nullable ?? !!found?.nullable);
    const isCast = cast.includes(parameter) || (!!override?.type && !found?.type);
    return [{ name, type, nullable, isList, uses, analyzed: found?.type, isCast }];
  });
}

function typeFields(context: Context): GeneratedField[] {
  const { draft, statement, signature, declared, complain } = context;
  const { annotation = "", name, nameOffset } = draft.query;
  const { columns } = signature;
  if (/exec|copy/.test(annotation)) return [];
  if (!columns) {
    complain(
      nameOffset,
      `${name}'s columns can't be told from its text: list each with a name, or write :exec`,
    );
  } else if (annotation && columns.length === 0) {
    complain(
      nameOffset,
      `${name} is :${annotation}, but returns no rows: add returning, or write :exec`,
    );
  }
  const names = columns?.map((column) => column.name) ?? [];
  const overrides = draft.overrides.filter(({ of }) => of === "column");
  const isAbout = ({ name }: Override, path: string): boolean => loosely(name) === loosely(path);
  for (const override of overrides) {
    const isRow =
      !override.type &&
      names.some((each) => loosely(each).startsWith(`${loosely(override.name)}.`));
    if (isRow || names.some((each) => isAbout(override, each))) continue;
    complain(
      override.offset,
      `${name} has no column ${override.name}`,
      nearest(override.name, names),
    );
  }
  const at = (column: ResultColumn): number => statement.placeOf(column.offset).offset;
  return rowFields(columns ?? [], {
    complain: (column, message) => complain(at(column), message),
    nullableAt: (path) =>
      overrides.findLast((each) => isAbout(each, path) && each.nullable !== undefined)?.nullable,
    typeOf(column) {
      const override = overrides.findLast((each) => isAbout(each, column.name) && each.type);
      const type = override?.type ?? typeFrom(column, declared);
      if (type) return type;
      const quoted = /^[\w.]+$/.test(column.name) ? column.name : `"${column.name}"`;
      const advice = `cast it, or add a line such as -- column: ${quoted} text`;
      complain(at(column), `SQLite gives ${column.name} no type: ${advice}`);
      return undefined;
    },
  });
}

/** The parameters with a type from a comment and no column to meet, which Postgres takes for text. */
function toCast({ draft, analysis }: Analyzed): DraftParameter[] {
  return draft.parameters.filter(
    ({ override, uses }, i) =>
      override?.type && !uses[0].isList && (analysis.problem || !analysis.params[i]?.source),
  );
}

/** Finds the types of the queries. What is wrong with them goes into `problems`. */
export async function typeQueries(
  drafts: readonly QueryDraft[],
  analyzer: Analyzer,
  declared: DeclaredTypes,
  problems: SourceFinding[],
): Promise<TypedQuery[]> {
  const { dialect } = analyzer;
  const latest = new Map<QueryDraft, Analyzed>();
  const analyzeAll = async (wanted: Pick<Analyzed, "draft" | "cast">[]): Promise<void> => {
    const statements = wanted.map(({ draft, cast }) => draftStatement(draft, dialect, cast));
    const analyses = wanted.length ? await analyzer.analyze(statements) : [];
    wanted.forEach(({ draft, cast }, i) => {
      const statement = statements[i] as StatementWriter;
      latest.set(draft, { draft, cast, statement, analysis: analyses[i] as Analysis });
    });
  };
  await analyzeAll(drafts.map((draft) => ({ draft, cast: [] })));
  const retries = [...latest.values()].map((each) => ({ ...each, cast: toCast(each) }));
  if (dialect === "postgres") await analyzeAll(retries.filter(({ cast }) => cast.length));
  return [...latest.values()].flatMap((analyzed): TypedQuery[] => {
    const { draft, statement, analysis } = analyzed;
    const { query } = draft;
    if (analysis.problem) {
      problems.push(statement.finding(analysis.problem));
      return [];
    }
    const complain: Complain = (offset, message, suggestion) =>
      void problems.push({ place: { file: query.file, offset }, message, suggestion });
    const context = { ...analyzed, signature: analysis, declared, complain };
    return [{ query, parameters: typeParameters(context), fields: typeFields(context) }];
  });
}
