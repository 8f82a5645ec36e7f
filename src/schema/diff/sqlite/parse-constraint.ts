import type { Constraint } from "../model.ts";
import { idOf, idsIn, meaningOf, type Node, sourceText, splitAtCommas } from "./syntax.ts";

/** A constraint as it is written, after its name. */
export interface Clause {
  readonly nodes: readonly Node[];
  readonly name: string | undefined;
  /** The id of the column in whose definition it is. */
  readonly host: string | undefined;
}

/** What reading a constraint needs to know of the schema. */
export interface Surroundings {
  readonly columns: readonly string[];
  /** Whether the table's key is its rowid. */
  readonly keyIsRowid: boolean;
  keyOf(table: string): readonly string[];
}

const wordsOf = (nodes: readonly Node[]): string => nodes.map(({ word }) => word).join(" ");
const listed = (group: Node | undefined): string[] =>
  splitAtCommas(group?.inside ?? []).map(([first]) => idOf(first));

/** The resolution that an `on conflict` clause among these nodes asks for, if not the default. */
export const conflictClauseOf = (nodes: readonly Node[]): string | undefined =>
  /\bon conflict (?!abort)\w+/.exec(wordsOf(nodes))?.[0];

function check({ nodes }: Clause, { columns }: Surroundings) {
  const condition = nodes[1]?.inside ?? [];
  const meaning = meaningOf(condition, columns);
  const read = [...new Set(idsIn(condition))].filter((id) => columns.includes(id));
  const list = read.length === 1 && /^(?:\w+|"[^"]*") in \((.*)\)$/s.exec(meaning)?.[1];
  const literals = list ? list.match(/'(?:[^']|'')*'|(?:- )?\d+/g) : null;
  const members = literals && literals.join(" , ") === list ? [...literals] : undefined;
  return { kind: "check", columns: read, meaning: `check ${meaning}`, members } as const;
}

function foreignKey({ nodes, host }: Clause, { keyOf }: Surroundings) {
  const at = nodes.findIndex(({ word }) => word === "references");
  const columns = host === undefined ? listed(nodes[at - 1]) : [host];
  const table = idOf(nodes[at + 1]);
  const referred = nodes[at + 2]?.kind === "group" ? listed(nodes[at + 2]) : keyOf(table);
  const rest = wordsOf(nodes.slice(at + 2));
  const [onDelete, onUpdate] = ["delete", "update"].map(
    (event) => new RegExp(`on ${event} (cascade|restrict|set \\w+)`).exec(rest)?.[1],
  );
  const isDeferred = /(?<!not )deferrable initially deferred/.test(rest);
  return {
    kind: "foreign key",
    columns,
    meaning: JSON.stringify([columns, table, referred, onDelete, onUpdate, isDeferred]),
    parent: { table, columns: referred, actsOnDelete: !!onDelete && onDelete !== "restrict" },
  } as const;
}

function uniqueSet({ nodes, host }: Clause, { keyIsRowid }: Surroundings) {
  const kind = nodes[0]?.word === "primary" ? "primary key" : "unique";
  const group = nodes.find((node) => node.kind === "group");
  const all = [...nodes, ...(group?.inside ?? [])];
  const columns = host === undefined ? listed(group) : [host];
  const terms = (group ? splitAtCommas(group.inside) : [nodes]).map((term) => {
    const collation = term.findIndex(({ word }) => word === "collate");
    return [term.some(({ word }) => word === "desc"), collation > 0 && idOf(term[collation + 1])];
  });
  const flags = [
    kind === "primary key" && keyIsRowid && "rowid",
    all.some(({ word }) => word === "autoincrement") && "autoincrement",
    conflictClauseOf(nodes),
  ];
  const meaning = `${kind} ${JSON.stringify([columns, terms])} ${flags.filter(Boolean).join(" ")}`;
  return { kind, columns, meaning } as const;
}

/** Reads a key, a unique set, a check or a foreign key, of a column or of a table. */
export function parseConstraint(clause: Clause, surroundings: Surroundings): Constraint {
  const { nodes, name, host } = clause;
  const written = { name, host, sql: sourceText(nodes) };
  const word = nodes[0]?.word;
  if (word === "check") return { ...written, ...check(clause, surroundings) };
  const read = word === "primary" || word === "unique" ? uniqueSet : foreignKey;
  return { ...written, ...read(clause, surroundings) };
}
