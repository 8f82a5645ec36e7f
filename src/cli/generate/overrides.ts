import type { ColumnType } from "../../shape/column.ts";
import * as t from "../../shape/t.ts";
import type { Complain, SqlToken } from "../sources/placeholders.ts";
import type { DeclaredTypes } from "./declared-types.ts";
import type { NamedQuery } from "./query-file.ts";
import { builtIn, type TypeCode, typeCode } from "./type-code.ts";

/** What a comment such as `-- column: total int not null` says. */
export interface Override {
  readonly of: "param" | "column";
  readonly name: string;
  readonly offset: number;
  readonly type: TypeCode | undefined;
  readonly nullable: boolean | undefined;
}

const OPENING = /^--\s*(param|column)\s*:\s*/i;
const PARTS = /^(?:"([^"]+)"|[:@]?(\S+))\s*(.*?)\s*(?:(?<=\s)(not\s+)?(null))?$/i;
const TYPES = "int, text, unixMillis, text[], enum('a', 'b') or another of t's types";

/** Whether a comment is an override, rather than prose. */
export const isOverride = ({ kind, text }: SqlToken): boolean =>
  kind === "comment" && OPENING.test(text);

function parseType(text: string): ColumnType | undefined {
  const inner = /^(.*)\[\]$/.exec(text)?.[1] ?? /^(?:t\.)?array\((.*)\)$/.exec(text)?.[1];
  if (inner !== undefined) {
    const element = parseType(inner);
    return element && (t.array(element) as ColumnType);
  }
  const list = /^(?:t\.)?enum\s*\(\[?(.*?)\]?\)$/.exec(text)?.[1];
  if (list === undefined) return builtIn(text.replace(/^t\.|(?<=json)\(\)$/g, ""));
  const quoted = /'((?:[^']|'')*)'|"([^"]*)"/g;
  const members = Array.from(
    list.matchAll(quoted),
    ([, a, b]) => a?.replaceAll("''", "'") ?? b ?? "",
  );
  const isList = members.length && /^[\s,]*$/.test(list.replace(quoted, ""));
  return isList ? (t.enum(members) as ColumnType) : undefined;
}

/** The overrides in a query's comments. One that can't be understood is reported, and left out. */
export function readOverrides(
  { header, tokens }: NamedQuery,
  declared: DeclaredTypes,
  complain: Complain,
): Override[] {
  return [...header, ...tokens].filter(isOverride).flatMap(({ text, start }) => {
    const [opening = "", word = ""] = OPENING.exec(text) ?? [];
    const of = word.toLowerCase() as Override["of"];
    const offset = start + opening.length;
    const [, quoted, bare, written, not, isNull] =
      PARTS.exec(text.slice(opening.length).trim()) ?? [];
    if (!written && !isNull) {
      complain(offset, `Write it as -- ${of}: <name> <type>, with null or not null if need be`);
      return [];
    }
    const column = written ? parseType(written) : undefined;
    const type = column ? typeCode(column) : declared.named(written ?? "");
    if (written && !type) {
      const message = `${written} is no type: write ${TYPES}, or a name from the --tables module`;
      complain(start + text.lastIndexOf(written), message);
      return [];
    }
    const name = (quoted ?? bare) as string;
    return [{ of, name, offset, type, nullable: isNull ? !not : undefined }];
  });
}
