import type * as Ast from "@babel/types";
import type { Analysis, Analyzer, ResultColumn } from "../../analyze/analysis.ts";
import { groupBy } from "../../primitives/group-by.ts";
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

interface VariantOutcome {
  readonly statement: TemplateStatement;
  readonly problem?: SourceFinding;
  readonly doubt?: string | undefined;
  readonly columns?: readonly ResultColumn[] | undefined;
}

function resultOf(
  statement: TemplateStatement,
  analysis: Analysis | undefined,
  site: Site,
): VariantOutcome {
  const { misuse, verb, writer } = statement;
  const unknown = unknownHoles(statement);
  if (misuse && (isRun(site) || QUERY.test(verb))) return { statement, problem: misuse };
  if (COMMAND.test(verb)) return { statement, doubt: `${verb} is not a statement that is checked` };
  if (!analysis) {
    const doubt = unknown[0]?.start === 1 ? describeHole(unknown[0]) : "it is no whole statement";
    return { statement, doubt };
  }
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
function isCertain(
  { statement, problem }: VariantOutcome,
  all: readonly VariantOutcome[],
): boolean {
  const { file, offset } = (problem as SourceFinding).place;
  const texts = statement.fragment.parts.filter((part) => part.kind === "text");
  const template = texts.findLast(({ template, placeAt }) => {
    const start = template && placeAt(0);
    return start?.file === file && start.offset <= offset && offset <= Number(template?.end);
  })?.template;
  return all.every(
    (other) =>
      !other.columns || (template && !templatesIn(other.statement.fragment).includes(template)),
  );
}

function outcomeOf(
  site: Site,
  results: readonly VariantOutcome[],
  { dialect }: Analyzer,
): SiteOutcome {
  const failed = results.filter(({ problem }) => problem);
  const certain = failed.filter((result) => isCertain(result, results));
  const passed = results.filter(({ columns }) => columns);
  const key = (finding: SourceFinding): string =>
    heading(withLineAndColumn(finding)).replace(/: the query returns.*/, "");
  const byShape = groupBy(passed, ({ statement }) => statement.fragment.shape?.syntax.node);
  const mismatches = [...byShape.values()].flatMap((variants) => {
    const lists = variants.map((each) => checkShape(each.statement, each.columns ?? [], dialect));
    const isInAll = (one: Mismatch): boolean =>
      lists.every((list) => list.some((other) => key(other) === key(one)));
    return lists[0]?.filter(isInAll) ?? [];
  });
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
    const results = statements.map((each) =>
      resultOf(each, isWanted(each, site) ? byKey.get(statementKey(each)) : undefined, site),
    );
    return outcomeOf(site, results, analyzer);
  });
}
