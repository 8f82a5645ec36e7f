import type * as Ast from "@babel/types";
import type { Analyzer } from "../../analyze/analysis.ts";
import { createAnalyzer } from "../../analyze/create-analyzer.ts";
import { type Command, counted, type Invocation } from "../command.ts";
import { MARKER } from "../generate/module-text.ts";
import { SCHEMA_OPTIONS, usesMigrations, withSchema } from "../open-schema.ts";
import { applyEdits } from "../sources/edit-file.ts";
import { heading, inOrder, type SourceFinding, show, unreadable } from "../sources/findings.ts";
import { CODE_FILES, type Module, openModules, placeOf, type Syntax } from "../sources/modules.ts";
import { findFiles } from "../sources/source-files.ts";
import { checkSites, type SiteOutcome, templatesIn } from "./check-sites.ts";
import { Evaluator } from "./evaluator.ts";
import { findQueries } from "./find-queries.ts";
import { mendingEdits, shapingEdits } from "./fixes.ts";

/** What one look at the files finds. */
interface Survey {
  readonly modules: readonly Module[];
  readonly templates: readonly Syntax[];
  readonly embedded: ReadonlySet<Ast.Node>;
  readonly outcomes: readonly SiteOutcome[];
  readonly problems: readonly SourceFinding[];
}

/** A mended field may need more, as one that is renamed may then need another type. */
const FIX_ROUNDS = 4;

/** Whether `rowkit-ignore` is in a comment on the line before a place, or on its own. */
function isIgnored({ file, offset }: SourceFinding["place"]): boolean {
  const lines = file.text.slice(0, offset).split("\n").slice(-2);
  const rest = file.text.slice(offset).split("\n", 1)[0];
  const mark = /(\/\/|\/\*|--)\s*rowkit-ignore\b/;
  const own = `${lines.at(-1)}${rest}`;
  return mark.test(own) || (lines.length > 1 && lines[0]?.trimStart().search(mark) === 0);
}

async function survey(paths: readonly string[], analyzer: Analyzer): Promise<Survey> {
  const all = await openModules();
  const evaluator = new Evaluator(all, analyzer.dialect);
  const modules: Module[] = [];
  const unread: SourceFinding[] = [];
  for (const path of paths) {
    const module = all.at(path);
    if (module instanceof Error) unread.push(unreadable(path, module));
    else modules.push(module);
  }
  const found = modules.map((module) => findQueries(module, evaluator));
  const embedded = new Set(found.flatMap((each) => each.embedded));
  const sites = found
    .flatMap((each) => each.sites)
    .filter(({ use, syntax }) => use !== "kept" || !embedded.has(syntax.node))
    .filter(
      ({ variants }) => !variants.some(({ template }) => template && isIgnored(placeOf(template))),
    );
  const outcomes = (await checkSites(sites, analyzer)).map((outcome) => ({
    ...outcome,
    mismatches: outcome.mismatches.filter(({ place }) => !isIgnored(place)),
  }));
  const problems = [
    ...unread,
    ...found.flatMap((each) => each.problems),
    ...outcomes.flatMap((each) => [...each.problems, ...each.mismatches]),
  ].filter(({ place }) => !isIgnored(place));
  const templates = found.flatMap((each) => each.templates);
  return { modules, templates, embedded, outcomes, problems };
}

/** The templates that are in no statement that was checked in full, each with the reason. */
function unresolvedIn({ templates, outcomes }: Survey): SourceFinding[] {
  const doubts = new Map<Ast.Node, string>();
  const checked = new Set<Ast.Node>();
  for (const { site, doubt } of outcomes) {
    for (const node of site.variants.flatMap(templatesIn)) {
      if (doubt) doubts.set(node, doubt);
      else checked.add(node);
    }
  }
  return templates
    .filter(({ node }) => !checked.has(node))
    .map((template) => {
      const place = placeOf(template);
      const otherwise = isIgnored(place)
        ? "it is marked rowkit-ignore"
        : "no statement was found that it is a part of";
      return { place, message: doubts.get(template.node) ?? otherwise };
    });
}

/** Makes what edits it can in the files that were named, and returns their paths. */
async function fix({ modules, outcomes, embedded }: Survey, analyzer: Analyzer): Promise<string[]> {
  const edits = [...mendingEdits(outcomes), ...(await shapingEdits(outcomes, embedded, analyzer))];
  return modules.flatMap((module) => {
    const own = edits.filter((edit) => edit.module === module);
    if (!own.length || module.file.text.startsWith(MARKER)) return [];
    applyEdits(module.file, own);
    return module.file.path;
  });
}

async function lintWith(
  { options, result, say }: Invocation,
  paths: string[],
  analyzer: Analyzer,
): Promise<boolean> {
  let found = await survey(paths, analyzer);
  const fixed = new Set<string>();
  for (let round = 0; options.fix && round < FIX_ROUNDS; round++) {
    const changed = await fix(found, analyzer);
    if (!changed.length) break;
    for (const path of changed) fixed.add(path);
    found = await survey(paths, analyzer);
  }
  const problems = inOrder(found.problems);
  const unresolved = inOrder(unresolvedIn(found));
  const checked = found.templates.length - unresolved.length;
  Object.assign(result, { checked, problems, unresolved, fixed: [...fixed] });
  for (const path of fixed) say(`fixed ${path}`);
  for (const each of options.verbose ? unresolved : [])
    say(heading({ ...each, message: `not resolved: ${each.message}` }));
  for (const problem of problems) say(`${show(problem)}\n`);
  const hint = unresolved.length && !options.verbose ? " (--verbose says why)" : "";
  say(
    `${counted(checked, "template")} checked, ${unresolved.length} not resolved${hint}: ${counted(problems.length, "problem")}.`,
  );
  return !problems.length;
}

/** `rowkit lint`. */
export const lint: Command = {
  name: "lint",
  summary: "Check the sql templates in TypeScript files, and their shapes",
  operands: ["<files or folders>..."],
  options: [...SCHEMA_OPTIONS, "fix", "verbose"],
  async run(call) {
    const { operands, options } = call;
    // These fail at once, where a database takes seconds to start.
    usesMigrations(options);
    await openModules();
    const paths = findFiles(operands, CODE_FILES);
    if (!paths.length)
      throw new Error(`There is no TypeScript or JavaScript in ${operands.join(", ")}`);
    return withSchema(options, async (db) => lintWith(call, paths, await createAnalyzer(db)));
  },
};
