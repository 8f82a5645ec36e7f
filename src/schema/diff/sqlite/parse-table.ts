import { quoteName } from "../../../sql/tag.ts";
import {
  type Named,
  quoteText,
  type SchemaColumn,
  type SchemaSql,
  type SchemaTable,
} from "../model.ts";
import {
  type Clause,
  conflictClauseOf,
  parseConstraint,
  type Surroundings,
} from "./parse-constraint.ts";
import {
  foldName,
  idOf,
  idsIn,
  meaningOf,
  type Node,
  nameOf,
  parse,
  sourceText,
  splitAtCommas,
} from "./syntax.ts";
import { affinityOf } from "./table-sql.ts";

const OF_TABLE = /^(constraint|primary|unique|check|foreign)$/;
const OF_COLUMN =
  /^(constraint|primary|not|null|unique|check|default|collate|references|generated|as)$/;

/** A name, as the model has it. */
export const sqliteName = (name: string): Named => ({
  id: foldName(name),
  name,
  quoted: quoteName(name),
});

/** Whether the word at `i` goes on with the clause before it, as `null` does in `set null`. */
function continues(nodes: readonly Node[], i: number): boolean {
  const before = nodes[i - 1]?.word ?? "";
  if (nodes[i]?.word === "not") return nodes[i + 1]?.word === "deferrable";
  if (before === "default") return nodes[i - 2]?.word !== "set";
  return /^(set|not|always|constraint|collate|references)$/.test(before);
}

/** Cuts a definition at each word that opens a clause. What precedes the first is `head`. */
function clausesOf(nodes: readonly Node[], host?: string): { head: Node[]; clauses: Clause[] } {
  const opening = host === undefined ? OF_TABLE : OF_COLUMN;
  const parts: Node[][] = [[]];
  nodes.forEach((node, i) => {
    if (opening.test(node.word) && !continues(nodes, i)) parts.push([]);
    parts.at(-1)?.push(node);
  });
  const clauses = parts.flatMap((part, i) => {
    if (!i || part[0]?.word === "constraint") return [];
    const [first, name] = parts[i - 1] ?? [];
    return { nodes: part, host, name: first?.word === "constraint" ? nameOf(name) : undefined };
  });
  return { head: parts[0] ?? [], clauses };
}

function defaultOf(value: readonly Node[], isText: boolean): SchemaSql | undefined {
  const [first] = value;
  const isBareText =
    value.length === 1 &&
    first?.kind === "word" &&
    !/^(\d|(null|true|false|current_(date|time|timestamp))$)/.test(first.word);
  const written = isBareText ? quoteText(nameOf(first)) : meaningOf(value, []);
  const meaning = isText && /^(0|[1-9]\d{0,17})$/.test(written) ? quoteText(written) : written;
  return meaning && meaning !== "null" ? { sql: sourceText(value), meaning } : undefined;
}

function parseColumn([name, ...rest]: readonly Node[], ids: readonly string[]) {
  const { head, clauses } = clausesOf(rest, idOf(name));
  const find = (opening: RegExp): readonly Node[] =>
    clauses.findLast(({ nodes }) => opening.test(nodes[0]?.word ?? ""))?.nodes ?? [];
  const generated = find(/^(generated|as)$/);
  const formula = generated.filter(({ kind }) => kind === "group");
  const storage = generated.at(-1)?.word === "stored" ? "stored" : "virtual";
  const collation = idOf(find(/^collate$/)[1]);
  const affinity = affinityOf(meaningOf(head));
  const column: SchemaColumn = {
    ...sqliteName(nameOf(name)),
    type: { sql: sourceText(head), meaning: meaningOf(head).replace(/^int$/, "integer") },
    isNullable: !find(/^not$/).length,
    onNull: conflictClauseOf(find(/^not$/)),
    default: defaultOf(find(/^default$/).slice(1), affinity === "text"),
    isNumeric: affinity !== "text" && affinity !== "blob",
    collation: collation && collation !== "binary" ? collation : undefined,
    computed: formula.length
      ? {
          sql: sourceText(generated),
          meaning: `${meaningOf(formula, ids)} ${storage}`,
          columns: idsIn(formula).filter((id) => ids.includes(id)),
        }
      : undefined,
  };
  const isConstraint = ({ nodes }: Clause) =>
    /^(primary|unique|check|references)$/.test(nodes[0]?.word ?? "");
  return { column, clauses: clauses.filter(isConstraint) };
}

/** Reads the statement that SQLite keeps for a table, since no pragma reports checks or collations. */
export function parseTable(
  name: string,
  sql: string,
  facts: Omit<Surroundings, "columns">,
): Omit<SchemaTable, "indexes"> {
  const nodes = parse(sql);
  const at = nodes.findIndex(({ kind }) => kind === "group");
  const definitions = splitAtCommas(nodes[at]?.inside ?? []);
  const ofColumns = definitions.filter(([first]) => !OF_TABLE.test(first?.word ?? ""));
  const ids = ofColumns.map(([first]) => idOf(first));
  const parsed = ofColumns.map((definition) => parseColumn(definition, ids));
  const constraints = [
    ...parsed.flatMap(({ clauses }) => clauses),
    ...definitions.slice(ofColumns.length).flatMap((definition) => clausesOf(definition).clauses),
  ].map((clause) => parseConstraint(clause, { ...facts, columns: ids }));
  const options = splitAtCommas(nodes.slice(at + 1))
    .map((option) => meaningOf(option))
    .sort()
    .join(", ");
  // Only the key of a plain table, and one that is not its rowid, can hold NULL.
  const key = options || facts.keyIsRowid ? facts.keyOf(foldName(name)) : [];
  const columns = parsed.map(({ column }) =>
    key.includes(column.id) ? { ...column, isNullable: false } : column,
  );
  return { ...sqliteName(name), columns, constraints, options, sql: sourceText(nodes) };
}
