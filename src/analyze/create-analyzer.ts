import type { Db } from "../run/database/session.ts";
import type { Analysis, Analyzer, Parameter, StatementText } from "./analysis.ts";
import type { Accepted, Checker, Draft, Refusal } from "./checker.ts";
import { explainRefusal, explainSyntax } from "./explain-refusal.ts";
import { Inference } from "./infer/statement.ts";
import { postgresChecker } from "./postgres/checker.ts";
import { sqliteChecker } from "./sqlite/checker.ts";
import type { QueryNode } from "./tree/tree.ts";

function describe(
  draft: Draft & { readonly query: QueryNode },
  accepted: Accepted,
  { statement, inference }: { statement: StatementText; inference: Inference },
): Analysis {
  const first = draft.inferred ?? inference.run(draft.query);
  const settled = Array.from({ length: accepted.paramCount }, (_, i) => {
    const use = first.params.use(i + 1);
    const [type, declared] = accepted.param(i + 1, use);
    const isList = statement.lists?.includes(i + 1);
    const isArray = use.isArray && declared && declared.dimensions > 0;
    const source = use.hints.find((hint) => hint.source)?.source;
    const param: Parameter = {
      type:
        isList && isArray
          ? { ...declared, sql: declared.sql.replace(/\[\]$/, ""), dimensions: 0 }
          : declared,
      nullable: statement.nullable?.[i + 1] ?? (!isList && use.allowsNull),
      name: use.hints.find((hint) => hint.name)?.name,
      // An array of a column's values does not have that column's type.
      source: use.isArray && !isList ? undefined : source,
    };
    return { type, nullable: param.nullable, param };
  });
  const { columns, isOpen } = (settled.length ? inference.run(draft.query, settled) : first).result;
  const isTold = !isOpen && columns.length === (accepted.columnCount ?? columns.length);
  const head = { verb: draft.verb, params: settled.map(({ param }) => param) };
  if (!isTold) return { ...head, columns: undefined };
  return {
    ...head,
    columns: columns.map((column, i) => ({
      name: column.name,
      type: accepted.column(i, column),
      nullable: !column.isNonNull,
      nullWith: columns.flatMap((other, j) =>
        !column.isNonNull && j !== i && other.implies?.includes(i) ? j : [],
      ),
      source: column.source,
      offset: column.offset ?? 0,
    })),
  };
}

async function analyze(
  checker: Checker,
  inference: Inference,
  statements: readonly StatementText[],
): Promise<Analysis[]> {
  const drafts = statements.map(({ text }): Draft | Refusal => {
    try {
      const parsed = checker.parse(text);
      if (parsed.problem) return parsed;
      return { ...parsed, inferred: parsed.query && inference.run(parsed.query) };
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
      return { problem: { message: "The statement is nested too deeply to be checked" } };
    }
  });
  const parsed = drafts.filter((draft): draft is Draft => !draft.problem);
  const answers = (await checker.check(parsed)).values();
  return statements.map((statement, i) => {
    const draft = drafts[i] as Draft | Refusal;
    if (draft.problem) return { problem: explainSyntax(draft, statement.text) };
    const answer = answers.next().value as Accepted | Refusal;
    if (answer.problem) {
      const misses = draft.inferred?.misses ?? [];
      return { problem: explainRefusal(answer, draft.text, { misses, rules: checker.rules }) };
    }
    const { verb, query, mayReturnRows } = draft;
    if (query) return describe({ ...draft, query }, answer, { statement, inference });
    const param = { type: undefined, nullable: false, name: undefined, source: undefined };
    const params = Array.from({ length: answer.paramCount }, () => param);
    return { verb, params, columns: mayReturnRows ? undefined : [] };
  });
}

/**
 * Reads a database's schema, to analyze statements against it. Throws `misuse` if the package that
 * parses its dialect is missing.
 */
export async function createAnalyzer(db: Db): Promise<Analyzer> {
  const checker = await (db.dialect === "postgres" ? postgresChecker(db) : sqliteChecker(db));
  const inference = new Inference(checker.rules);
  return { dialect: db.dialect, analyze: (statements) => analyze(checker, inference, statements) };
}
