import { nearest } from "../../analyze/explain-refusal.ts";
import { groupBy } from "../../primitives/group-by.ts";
import type { DialectName } from "../../shape/column.ts";
import { loosely } from "../../shape/decode/decode-plan.ts";
import type { SourceFinding } from "../sources/findings.ts";
import {
  type Complain,
  findPlaceholders,
  type Placeholder,
  type SqlToken,
} from "../sources/placeholders.ts";
import { StatementWriter } from "../sources/statement-writer.ts";
import type { DeclaredTypes } from "./declared-types.ts";
import { type Override, readOverrides } from "./overrides.ts";
import type { NamedQuery } from "./query-file.ts";

/** The uses of one name or one position. */
export interface DraftParameter {
  readonly key: string | number;
  /** As it is written, for messages. */
  readonly label: string;
  readonly uses: readonly [Placeholder, ...Placeholder[]];
  readonly override: Override | undefined;
  /** Set where the query's text settles it. */
  readonly nullable: boolean | undefined;
}

/** A query as far as it is understood without the schema. */
export interface QueryDraft {
  readonly query: NamedQuery;
  /** In the order of their numbers in the statement. */
  readonly parameters: readonly DraftParameter[];
  readonly overrides: readonly Override[];
}

/** Reads a query's placeholders and overrides. With a problem in them, it gives nothing. */
export function draftOf(
  query: NamedQuery,
  declared: DeclaredTypes,
  problems: SourceFinding[],
): QueryDraft | undefined {
  const { file, tokens } = query;
  const before = problems.length;
  const complain: Complain = (offset, message, suggestion) =>
    void problems.push({ place: { file, offset }, message, suggestion });
  const overrides = readOverrides(query, declared, complain);
  const byKey = groupBy(findPlaceholders(tokens, complain), ({ key }) => key);
  for (const { start, end } of [...byKey.values()].flat()) {
    const lead = file.text.slice(Math.max(0, start - 40), start);
    const isStep =
      /\b(order|group)\s+by\s*$/i.test(lead) &&
      /^\s*([,;)]|$|asc\b|desc\b|limit\b|--)/i.test(file.text.slice(end, end + 40));
    if (isStep)
      complain(
        start,
        "A parameter is a value, so it can't name a column: use case, or sql.id in a template",
      );
  }
  const parameters = Array.from(byKey, ([key, all]): DraftParameter => {
    const uses = all as [Placeholder, ...Placeholder[]];
    const label = file.text.slice(uses[0].start, uses[0].end);
    const override = overrides.find(
      ({ of, name }) => of === "param" && loosely(name.replace(/^[$?]/, "")) === loosely(`${key}`),
    );
    const single = uses.find(({ isList }) => !isList);
    const isList = uses.some((use) => use.isList);
    const nullable = override?.nullable ?? (uses.some((use) => use.isNullable) || undefined);
    if (isList && single) {
      complain(single.start, `${label} is a list after \`in\`, so it can't be one value here`);
    } else if (isList && nullable) {
      complain(uses[0].start, `${label} is a list, which can be empty but not null`);
    }
    return { key, label, uses, override, nullable };
  });
  for (const override of overrides) {
    if (override.of === "column" || parameters.some((each) => each.override === override)) continue;
    const { name, offset } = override;
    const isRepeated = parameters.some((each) => each.override?.name === name);
    const names = parameters.map(({ key }) => (typeof key === "number" ? `$${key}` : key));
    if (isRepeated) complain(offset, `${name} has two lines: put its type and its null on one`);
    else complain(offset, `${query.name} has no parameter ${name}`, nearest(name, names));
  }
  // `$2` comes before `$3` wherever they stand, and names in the order of their first use.
  const rank = ({ key }: DraftParameter): number => (typeof key === "number" ? key : 2 ** 31);
  parameters.sort((a, b) => rank(a) - rank(b));
  return problems.length > before ? undefined : { query, parameters, overrides };
}

/** A query's text between its placeholders, and each placeholder with its parameter, in order. */
export function* piecesOf<P extends { readonly uses: readonly Placeholder[] }>(
  { tokens }: NamedQuery,
  parameters: readonly P[],
): Generator<{ start: number; end: number; parameter?: P }> {
  const uses = parameters.flatMap((parameter) =>
    parameter.uses.map((use) => ({ ...use, parameter })),
  );
  let start = (tokens[0] as SqlToken).start;
  for (const use of uses.sort((a, b) => a.start - b.start)) {
    yield { start, end: use.start };
    yield use;
    start = use.end;
  }
  yield { start, end: (tokens.at(-1) as SqlToken).end };
}

/** The statement to analyze, in which the parameters of `cast` have the types of their overrides. */
export function draftStatement(
  { query, parameters }: QueryDraft,
  dialect: DialectName,
  cast: readonly DraftParameter[] = [],
): StatementWriter {
  const { file } = query;
  const writer = new StatementWriter(dialect);
  for (const { start, end, parameter } of piecesOf(query, parameters)) {
    if (!parameter) {
      writer.write(file.text.slice(start, end), (index) => ({ file, offset: start + index }));
      continue;
    }
    const number = parameters.indexOf(parameter) + 1;
    const place = { file, offset: start };
    const type = cast.includes(parameter) ? parameter.override?.type : undefined;
    const isListed = parameter.uses[0].isList && writer.list(number, place);
    if (!isListed) writer.parameter(number, place, type && (type.column.codec.cast ?? "text"));
    if (parameter.nullable !== undefined) writer.nullable[number] = parameter.nullable;
  }
  return writer;
}
