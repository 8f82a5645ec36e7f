import type { Problem } from "../../analyze/analysis.ts";
import type { DialectName } from "../../shape/column.ts";
import { nestedTokens } from "../../sql/param-types/outline.ts";
import { findRepeats } from "../../sql/param-types/repeats.ts";
import { dialectNamed } from "../../sql/render.ts";
import type { SourceFinding } from "../sources/findings.ts";
import { placeOf, type Syntax, sourceTextOf } from "../sources/modules.ts";
import { readTokens, type SqlToken } from "../sources/placeholders.ts";
import { StatementWriter } from "../sources/statement-writer.ts";
import type { FragmentValue, SqlPart } from "./values.ts";

// What is put into a template is often not known, and is then analyzed as a parameter. Where it
// might be SQL instead, whatever that SQL could change is left unchecked.

/** Where a `${…}` went in a statement's text. */
export interface Hole {
  readonly start: number;
  readonly syntax: Syntax;
  /** `value` is surely one; `loose` too, but Postgres types it by the value that it gets. */
  readonly role: "value" | "loose" | "columns" | "condition" | "other";
}

/** A fragment, written out for the analysis. */
export interface TemplateStatement {
  readonly fragment: FragmentValue;
  readonly writer: StatementWriter;
  readonly holes: readonly Hole[];
  /** Its first word, in lower case. */
  readonly verb: string;
  /** What rowkit would refuse before the engine saw it. */
  readonly misuse: SourceFinding | undefined;
}

const OPERATOR = /^([=<>+*/%|~-]|i?like|limit|offset|between|interval)$/;
const CLAUSE = /^(select|returning|from|where|on|having|by|set|values|limit)$/;
const NAME_ERROR =
  /no such (column|table)|has no column|^(column|relation) .* does not exist|FROM-clause/i;
const SYNTAX_ERROR = /syntax error|incomplete input|unrecognized token/i;

function roleAt(tokens: readonly SqlToken[], at: number, kind: SqlPart["kind"]): Hole["role"] {
  const isSql = kind === "fragment";
  const word = (index: number): string => tokens[index]?.text.toLowerCase() ?? "";
  const [before, after] = [word(at - 1), word(at + 1)];
  let depth = 0;
  let isNested = false;
  const clause = tokens.slice(0, at).findLast(({ text }) => {
    depth += Number(text === ")") - Number(text === "(");
    isNested ||= depth < 0;
    depth = Math.max(depth, 0);
    return !depth && CLAUSE.test(text.toLowerCase());
  });
  const name = clause?.text.toLowerCase() ?? "";
  const isCondition = /^(where|on|having)$/.test(name);
  const isRange = before === "and" && word(at - 3) === "between";
  const isItem = isNested && (before === "," || (before === "(" && after === ","));
  const isTested = /^(: : text )?is null\b/.test(
    [1, 2, 3, 4, 5].map((n) => word(at + n)).join(" "),
  );
  const takesValue = OPERATOR.test(before) || isRange || isItem || /^(then|else)$/.test(before);
  if (kind === "value" || (!isSql && (takesValue || isTested))) {
    return OPERATOR.test(before) || isRange || isTested || name === "values" ? "value" : "loose";
  }
  if (/^(select|returning)$/.test(name)) return isNested || after === "as" ? "other" : "columns";
  const isArgument =
    !isSql && before === "(" && !/^(\(|where|on|having|and|or|not)$/.test(word(at - 2));
  return isCondition && !isArgument ? "condition" : "other";
}

/** A `${…}` that has been written as a placeholder, which starts at `start`. */
interface Written {
  readonly start: number;
  readonly syntax: Syntax;
  readonly kind: Exclude<SqlPart["kind"], "text">;
}

function writeParts(
  parts: readonly SqlPart[],
  dialect: DialectName,
  mayBeNull: boolean,
  numbers: readonly number[] = [],
): { writer: StatementWriter; added: Written[] } {
  const writer = new StatementWriter(dialect);
  const added: Written[] = [];
  for (const [i, part] of parts.entries()) {
    if (part.kind === "text") {
      writer.write(part.text, part.placeAt);
      continue;
    }
    const next = parts[i + 1];
    const isTested = next?.kind === "text" && /^\s*is\s+(not\s+)?null\b/i.test(next.text);
    // Postgres can't type a parameter that is only tested for NULL.
    const needsCast = dialect === "postgres" && isTested && !/[=<>+*/|-]\s*$/.test(writer.text);
    const number = numbers[added.length] ?? added.length + 1;
    const { kind, syntax } = part;
    const mayBeList = kind === "list" || (kind !== "value" && /\bin\s*$/i.test(writer.text));
    const followsTuple = /,[^()]*\)\s*(not\s+)?in[\s(]*$/i.test(writer.text);
    if (mayBeList && writer.list(number, placeOf(syntax))) {
      const start = writer.text.search(/[?$]\d+\)?$/);
      // A list of tuples has no one placeholder that could stand for it.
      added.push({ start, syntax, kind: followsTuple ? "fragment" : "value" });
    } else {
      // A list that follows no `in` is written as a value, and keeps its kind.
      added.push({ start: writer.text.length + 1, syntax, kind });
      writer.parameter(number, placeOf(syntax), needsCast ? "text" : undefined);
    }
    writer.nullable[number] = !writer.lists.includes(number) && (part.isNullable ?? mayBeNull);
  }
  return { writer, added };
}

/** Each placeholder's number once those are one that rowkit makes one, as in `group by n / $1`. */
function sharedNumbers({ text }: StatementWriter, added: readonly Written[]): number[] {
  const { lexicon } = dialectNamed("postgres");
  const tokens = readTokens(text, dialectNamed("postgres"))[1] ? [] : nestedTokens(text, lexicon);
  const repeats = findRepeats(tokens);
  const numbers = new Map<number | undefined, number>();
  let count = 0;
  return added.map(({ start }) => {
    const [first = -1] = repeats.get(tokens.findIndex((token) => token.start === start)) ?? [];
    const number = numbers.get(tokens[first]?.start) ?? ++count;
    numbers.set(start, number);
    return number;
  });
}

/** Writes a fragment out. `mayBeNull` is what is assumed of a value that might be `null`. */
export function templateStatement(
  fragment: FragmentValue,
  dialect: DialectName,
  mayBeNull: boolean,
): TemplateStatement {
  const apart = writeParts(fragment.parts, dialect, mayBeNull);
  const { writer, added } =
    dialect === "postgres"
      ? writeParts(fragment.parts, dialect, mayBeNull, sharedNumbers(apart.writer, apart.added))
      : apart;
  const misplaced = added.find(({ kind }) => kind === "list");
  let misuse: SourceFinding | undefined = misplaced && {
    place: placeOf(misplaced.syntax),
    message: "inArgs must come right after `in` or `not in`",
  };
  const [all, unclosed] = readTokens(writer.text, dialectNamed(dialect));
  if (unclosed) {
    const message = unclosed.message.replace(/ on line \d+/, " here");
    misuse ??= writer.finding({ ...unclosed, message });
  }
  const tokens = all.filter(({ kind }) => kind !== "comment");
  const holes = added.map(({ start, syntax, kind }): Hole => {
    const at = tokens.findIndex((token) => token.start === start);
    const around = all.find((token) => token.start < start && start < token.end);
    if (around && kind !== "fragment") {
      const message = `A \${…} inside a ${around.kind} is not a parameter: put it outside, with no quotes`;
      misuse ??= { place: placeOf(syntax), message };
    }
    const role = at < 0 ? "columns" : roleAt(tokens, at, kind);
    return { start, syntax, role };
  });
  const stray = tokens.find(
    ({ kind, start }) => kind === "param" && !holes.some((hole) => hole.start === start),
  );
  if (stray) {
    const message = `${stray.text} has no value: write \${value} in its place, or use sql.params`;
    misuse ??= writer.finding({ offset: stray.start, message });
  }
  const verb = tokens.find(({ text }) => text !== "(")?.text.toLowerCase() ?? "";
  return { fragment, writer, holes, verb, misuse };
}

/** The holes that might be SQL. */
export const unknownHoles = ({ holes }: TemplateStatement): Hole[] =>
  holes.filter(({ role }) => role !== "value" && role !== "loose");

/** Why a statement with this hole is not checked in full. */
export function describeHole({ syntax }: Hole): string {
  const text = sourceTextOf(syntax).replace(/\s+/g, " ");
  return `\${${text.length > 40 ? `${text.slice(0, 39)}…` : text}} may be SQL that only running the code would tell`;
}

/** Why a problem that the engine found may not be one when the code runs; else nothing. */
export function doubtAbout(
  { message, offset }: Problem,
  statement: TemplateStatement,
  isRun: boolean,
): string | undefined {
  const { writer, holes, fragment } = statement;
  const unknown = unknownHoles(statement);
  const [first] = unknown;
  const isName = NAME_ERROR.test(message);
  const isSyntax = SYNTAX_ERROR.test(message);
  const isBeforeHoles = isSyntax && !!first && offset < first.start - 1 && (offset > 0 || isRun);
  if (first && !isBeforeHoles && (!isName || unknown.some(({ role }) => role === "columns")))
    return describeHole(first);

  const [, qualifier, name = ""] =
    /^(?:"?(\w+)"?\.)?["`]?(\w+)/.exec(writer.text.slice(offset)) ?? [];
  const created = new RegExp(
    `\\bcreate\\s[\\w\\s]*?\\b(table|view)\\s+(if not exists\\s+)?(\\w+\\.)?"?${name}\\b`,
    "i",
  );
  if (isName && name && created.test(writer.placeOf(offset).file.text))
    return `its own file creates ${name}`;
  const isOuter = qualifier && !new RegExp(`\\b${qualifier}\\b(?!"?\\.)`, "i").test(writer.text);
  // A declared table's column is written in quotes, and may be that of an outer query.
  const isField = !!qualifier && writer.text[offset] === '"';
  if (!isRun && /^\s*\(/.test(writer.text))
    return "it is a subquery of a statement that was not found";
  if (!isRun && isName && (isOuter || isField))
    return `${qualifier} may be a table of a statement around it`;
  if (!isRun && !fragment.shape && /incomplete input|end of input/.test(message))
    return "it may be the start of a statement";

  const isUntyped = /could not determine|is not unique|inconsistent types|\bunknown\b/.test(
    message,
  );
  const isTakenForText = /\btext\b/.test(message) && holes.some(({ role }) => role === "loose");
  if (!isName && !isSyntax && holes.length && (isUntyped || isTakenForText)) {
    return "Postgres types a parameter in it by the value that it gets";
  }
  return undefined;
}
