import { unquote } from "../../../sql/parse/unquote.ts";
import type { Constraint, SchemaIndex, SchemaTable } from "../model.ts";

// No engine says whether a check or an index came from a declaration, so the migrations do: one
// that was written from declarations names those that it adds to them, and those that it removes.

const DECLARED = "-- Declared: ";
const UNDECLARED = "-- No longer declared: ";
const NAME = '"(?:[^"]|"")+"';
const STATEMENT = new RegExp(
  `^create (?:table|(?:unique )?index (?:${NAME}\\.)?(${NAME}) on) (?:(${NAME})\\.)?(${NAME}) \\(`,
);
const NAMED_CHECK = new RegExp(`^  constraint (${NAME}) check \\(`);
const MEMBER_CHECK = new RegExp(`^  (${NAME}) .* check \\(\\1 (?:in \\(|<@ array)`);

const WHOLE = "the table";

/** How a migration names a check or an index, or with neither, the table itself. */
export function labelOf(table: SchemaTable, part?: Constraint | SchemaIndex): string {
  const members = part && "members" in part && part.members && `values of ${part.columns[0]}`;
  return `${table.name}: ${members || part?.name || part?.meaning || WHOLE}`
    .toLowerCase()
    .replace(/[\r\n]/g, " ");
}

/** The labels of what `createTable` wrote in this text, which has a form of its own. */
function createdIn(text: string): string[] {
  let table = "";
  return text.split(/\r?\n/).flatMap((line) => {
    const [, index, schema = '"public"', name] = STATEMENT.exec(line) ?? [];
    if (name) table = [...(schema === '"public"' ? [] : [schema]), name].map(unquote).join(".");
    else if (/^\S/.test(line)) table = "";
    if (name && !index && schema !== '"public"') return `${table}: ${WHOLE}`.toLowerCase();
    const column = MEMBER_CHECK.exec(line)?.[1];
    const part = column
      ? `values of ${unquote(column)}`
      : unquote(index ?? NAMED_CHECK.exec(line)?.[1] ?? "");
    return table && part ? `${table}: ${part}`.toLowerCase() : [];
  });
}

/** The labels of the checks and indexes that declarations made, given each migration's SQL in order. */
export function onceDeclared(migrations: readonly string[]): Set<string> {
  const labels = new Set<string>();
  for (const text of migrations) {
    if (/^create table "[^\n]* \(\r?\n {2}"/.test(text)) {
      for (const label of createdIn(text)) labels.add(label);
    }
    for (const line of text.split(/\r?\n/)) {
      if (line.startsWith(DECLARED)) labels.add(line.slice(DECLARED.length).trim());
      if (line.startsWith(UNDECLARED)) labels.delete(line.slice(UNDECLARED.length).trim());
    }
  }
  return labels;
}

/** The comments that bring {@linkcode onceDeclared} from one set of labels to another. */
export function declaredComments(
  before: ReadonlySet<string>,
  after: ReadonlySet<string>,
): string[] {
  return [
    ...[...after].filter((label) => !before.has(label)).map((label) => DECLARED + label),
    ...[...before].filter((label) => !after.has(label)).map((label) => UNDECLARED + label),
  ];
}
