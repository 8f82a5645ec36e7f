import type * as Ast from "@babel/types";
import type { Analysis, Analyzer, ResultColumn } from "../../analyze/analysis.ts";
import { heading, type SourceFinding, withLineAndColumn } from "../sources/findings.ts";
import { checkShape, type Mismatch } from "./check-shape.ts";
import type { Site } from "./find-queries.ts";
import {
  describeHole,
  doubtAbout,
  type TemplateStatement,
  templateStatement,
  unknownHoles,
} from "./statements.ts";
import type { FragmentValue } from "./values.ts";

/** What came of checking a site. */
export interface SiteOutcome {
  readonly site: Site;
  readonly problems: readonly SourceFinding[];
  readonly mismatches: readonly Mismatch[];
  /** Why it is not checked in full, if it is not. */
  readonly doubt: string | undefined;
  /** Its columns, if they are surely known. */
  readonly columns: readonly ResultColumn[] | undefined;
}

const QUERY = /^(select|insert|update|delete|with|values|merge|replace|table)$/;
/** Whether the engine takes one of these depends on the state that it is run in. */
const COMMAND =
  /^(create|alter|drop|truncate|pragma|set|reset|show|analyze|vacuum|reindex|explain|attach|detach|begin|start|commit|end|rollback|savepoint|release|grant|revoke|comment|lock|listen|unlisten|notify|refresh|call|do|copy|declare|fetch|close|discard|prepare|execute|deallocate|cluster|checkpoint)$/;

/** The templates that a fragment is made of. */
export const templatesIn = ({ parts, template }: FragmentValue): Ast.Node[] => [
  ...parts.flatMap((part) => (part.kind === "text" && part.template) || []),
  ...(template ? [template.node] : []),
];

const isRun = ({ use }: Site): boolean => use === "read" || use === "run";

interface Result {
  readonly statement: TemplateStatement;
  readonly problem?: SourceFinding;
  readonly doubt?: string | undefined;
  readonly columns?: readonly ResultColumn[] | undefined;
}

function resultOf(
  statement: TemplateStatement,
  analysis: Analysis | undefined,
  site: Site,
): Result {
  const { misuse, verb, writer } = statement;
  const unknown = unknownHoles(statement);
  if (misuse && (isRun(site) || QUERY.test(verb))) return { statement, problem: misuse };
  if (COMMAND.test(verb)) return { statement, doubt: `${verb} is not a statement that is checked` };
  if (!analysis)
    return {
      statement,
      doubt: unknown[0]?.start === 1 ? describeHole(unknown[0]) : "it is no whole statement",
    };
  if (analysis.problem) {
    const doubt = doubtAbout(analysis.problem, statement, isRun(site));
    return doubt ? { statement, doubt } : { statement, problem: writer.finding(analysis.problem) };
  }
  const hiding = unknown.find(({ role }) => role !== "other");
  return { statement, columns: analysis.columns, doubt: hiding && describeHole(hiding) };
}

/**
 * Which variants go together is not known: a condition may come only with its join. So a problem
 * counts only if every variant that has the template in which it lies has one.
 */
function isCertain({ statement, problem }: Result, all: readonly Result[]): boolean {
  const { file, offset } = (problem as SourceFinding).place;
  const owner = statement.fragment.parts.findLast((part) => {
    const start = part.kind === "text" && part.template ? part.placeAt(0) : undefined;
    return (
      start?.file === file &&
      start.offset <= offset &&
      part.kind === "text" &&
      offset <= Number(part.template?.end)
    );
  });
  const template = owner?.kind === "text" ? owner.template : undefined;
  return all.every(
    (other) =>
      !other.columns || (template && !templatesIn(other.statement.fragment).includes(template)),
  );
}

function outcomeOf(site: Site, results: readonly Result[], analyzer: Analyzer): SiteOutcome {
  const failed = results.filter(({ problem }) => problem);
  const certain = failed.filter((result) => isCertain(result, results));
  const passed = results.filter(({ columns }) => columns);
  const key = (finding: SourceFinding): string =>
    heading(withLineAndColumn(finding)).replace(/: the query returns.*/, "");
  const byShape = new Map<unknown, Mismatch[][]>();
  for (const { statement, columns = [] } of passed) {
    const shape = statement.fragment.shape?.syntax.node;
    byShape.set(shape, [
      ...(byShape.get(shape) ?? []),
      checkShape(statement, columns, analyzer.dialect),
    ]);
  }
  const mismatches = [...byShape.values()].flatMap(([first = [], ...others]) =>
    first.filter((each) => others.every((list) => list.some((other) => key(other) === key(each)))),
  );
  const varies =
    certain.length < failed.length
      ? "the engine takes only some combinations of its optional parts"
      : undefined;
  const doubt = results.find((result) => result.doubt)?.doubt ?? varies;
  const signatures = new Set(
    passed.map(({ columns }) =>
      JSON.stringify(columns?.map(({ name, type, nullable }) => [name, type, nullable])),
    ),
  );
  const isSure =
    passed.length === results.length &&
    signatures.size === 1 &&
    !passed.some(({ statement }) => statement.holes.some(({ role }) => role === "columns"));
  const problems = certain.flatMap(({ problem }) => problem ?? []);
  return { site, problems, mismatches, doubt, columns: isSure ? passed[0]?.columns : undefined };
}

/** Checks the sites against the schema. `mayBeNull` is what is assumed of a value that might be. */
export async function checkSites(
  sites: readonly Site[],
  analyzer: Analyzer,
  mayBeNull = false,
): Promise<SiteOutcome[]> {
  const all = sites.map((site) => ({
    site,
    statements: site.variants.map((each) => templateStatement(each, analyzer.dialect, mayBeNull)),
  }));
  const statementKey = ({ writer }: TemplateStatement): string =>
    JSON.stringify([writer.text, writer.nullable]);
  const isWanted = ({ verb, misuse }: TemplateStatement, site: Site): boolean =>
    !misuse && (QUERY.test(verb) || (isRun(site) && /^[a-z]/.test(verb) && !COMMAND.test(verb)));
  const wanted = new Map(
    all.flatMap(({ site, statements }) =>
      statements
        .filter((each) => isWanted(each, site))
        .map((each) => [statementKey(each), each.writer] as const),
    ),
  );
  const analyses = wanted.size ? await analyzer.analyze([...wanted.values()]) : [];
  const byKey = new Map([...wanted.keys()].map((key, i) => [key, analyses[i]]));
  return all.map(({ site, statements }) => {
    const analysisOf = (each: TemplateStatement): Analysis | undefined =>
      isWanted(each, site) ? byKey.get(statementKey(each)) : undefined;
    return outcomeOf(
      site,
      statements.map((each) => resultOf(each, analysisOf(each), site)),
      analyzer,
    );
  });
}
