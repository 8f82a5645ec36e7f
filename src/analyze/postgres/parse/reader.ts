import type { Node, WindowDef } from "libpg-query";
import type { QueryNode } from "../../tree/tree.ts";

/** What the conversion of one statement's parts shares. */
export interface PostgresReader {
  /** The index into the text of a place that the parser gives in bytes. */
  offset(location: number | undefined): number;
  query(node: Node | undefined): QueryNode;
  /** The named windows of the `select` that is being read. */
  readonly windows: readonly WindowDef[];
}

type Keys<T> = T extends unknown ? keyof T : never;
type Body<Kind extends Keys<Node>> = Extract<Node, Record<Kind, unknown>>[Kind];

/** What a node holds, if it is of this kind. */
export const as = <Kind extends Keys<Node>>(kind: Kind, node: Node | undefined) =>
  (node as Partial<Record<Kind, Body<Kind>>> | undefined)?.[kind];

/** What those of the nodes hold that are of this kind. */
export const each = <Kind extends Keys<Node>>(kind: Kind, nodes: readonly Node[] | undefined) =>
  (nodes ?? []).map((node) => as(kind, node)).filter((body) => body !== undefined);

/** The parts of a qualified name, or a list of names. */
export const strings = (nodes: readonly Node[] | undefined): string[] =>
  each("String", nodes).map(({ sval }) => sval ?? "");

/** The items of a list. */
export const items = (node: Node | undefined): Node[] => as("List", node)?.items ?? [];
