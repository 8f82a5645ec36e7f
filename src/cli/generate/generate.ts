import { createAnalyzer } from "../../analyze/create-analyzer.ts";
import type { Db } from "../../run/database/session.ts";
import { dialectNamed } from "../../sql/render.ts";
import { type Command, counted, type Invocation, UsageError } from "../command.ts";
import { DEFAULT_FOLDER } from "../migrate/migrate.ts";
import { SCHEMA_OPTIONS, usesMigrations, withSchema } from "../open-schema.ts";
import { inOrder, type SourceFinding, show, unreadable } from "../sources/findings.ts";
import { importSpecifier } from "../sources/project-settings.ts";
import { findFiles, readSource } from "../sources/source-files.ts";
import { textOf, writeModule } from "../write-module.ts";
import { loadDeclaredTypes } from "./declared-types.ts";
import { draftOf } from "./draft.ts";
import { checkNames, functionName, MARKER, moduleText } from "./module-text.ts";
import { readQueries } from "./query-file.ts";
import { valueFields } from "./row-fields.ts";
import { type TypedQuery, typeQueries } from "./type-queries.ts";
import { isWatcher, superviseWatcher, watchFiles } from "./watch.ts";

const queryFiles = ({ operands, options }: Invocation): string[] =>
  findFiles(operands, /\.sql$/i, options.dir ?? DEFAULT_FOLDER);

/** A query as `--json` prints it. */
function summary({ query, parameters, fields }: TypedQuery): object {
  return {
    name: functionName(query),
    params: parameters.map(({ name, type, nullable, isList }) => ({
      name,
      type: isList ? `${type.name}[]` : type.name,
      nullable,
    })),
    columns: valueFields(fields).map(({ name, type, nullable }) => ({
      name,
      type: type.name,
      nullable,
    })),
  };
}

/** Types every query. Throws, with all of their problems, unless there is none. */
async function typeAll(call: Invocation, db: Db): Promise<TypedQuery[]> {
  const dialect = dialectNamed(db.dialect);
  const declared = await loadDeclaredTypes(call.options.tables, db.dialect);
  const problems: SourceFinding[] = [];
  const queries = queryFiles(call).flatMap((path) => {
    try {
      return readQueries(readSource(path), dialect, problems);
    } catch (error) {
      problems.push(unreadable(path, error));
      return [];
    }
  });
  checkNames(queries, problems);
  const drafts = queries.flatMap((query) => draftOf(query, declared, problems) ?? []);
  const typed = await typeQueries(drafts, await createAnalyzer(db), declared, problems);
  if (problems.length) {
    const located = inOrder(problems);
    call.result.problems = located;
    const opening = `${counted(located.length, "problem")}, so nothing was written.`;
    throw new Error([opening, ...located.map(show)].join("\n\n"));
  }
  if (!typed.length) throw new Error(`There is no query in ${call.operands.join(", ")}`);
  return typed;
}

/** Does the command's work on a database that has the schema. */
export async function generateFrom(call: Invocation, db: Db): Promise<boolean> {
  const { options, result, say } = call;
  const { out, tables = "", check } = options;
  const typed = await typeAll(call, db);
  result.queries = typed.map(summary);
  const text = moduleText(
    typed,
    db.dialect,
    tables && importSpecifier(out ?? "queries.ts", tables),
  );
  say(`typed ${typed.length} ${typed.length === 1 ? "query" : "queries"}`);
  // A file that is left alone sets off no other watcher.
  const isFresh = !!out && textOf(out) === text;
  if (isFresh) result.file = out;
  if (isFresh || check)
    say(`${out} is ${isFresh ? "up to date" : "out of date: run rowkit generate"}`);
  else writeModule(call, text, MARKER);
  return isFresh || !check;
}

/** Generates at each change, and outlives any failure. */
async function keepFresh(call: Invocation): Promise<never> {
  const nextChange = watchFiles(call.operands, call.options);
  const report = (error: Error): void => call.say(`rowkit: ${error.message}`);
  const wait = (): Promise<void> => {
    call.say("Watching for changes.");
    return nextChange();
  };
  for (;;) {
    await withSchema(call.options, async (db) => {
      for (;;) {
        await generateFrom(call, db).catch(report);
        await wait();
      }
    }).catch(report);
    await wait();
  }
}

/** `rowkit generate`. */
export const generate: Command = {
  name: "generate",
  summary: "Check the queries in .sql files, and write a typed function for each",
  operands: ["<files or folders>..."],
  options: [...SCHEMA_OPTIONS, "out", "tables", "check", "watch", "force"],
  async run(call) {
    const { options } = call;
    const { out, check, watch, json } = options;
    if (!out && (check || watch))
      throw new UsageError(`--${check ? "check" : "watch"} needs the file: add --out`);
    if (watch && (check || json))
      throw new UsageError(`--watch can't go with --${check ? "check" : "json"}`);
    if (out && !/\.[cm]?tsx?$/.test(out)) throw new UsageError("--out must name a .ts file");
    if (watch && isWatcher()) return keepFresh(call);
    // These two fail at once, where a database takes seconds to start.
    usesMigrations(options);
    queryFiles(call);
    return watch ? superviseWatcher() : withSchema(options, (db) => generateFrom(call, db));
  },
};
