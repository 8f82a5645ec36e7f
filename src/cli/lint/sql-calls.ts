import type * as Ast from "@babel/types";
import type { DialectName } from "../../shape/column.ts";
import { dialectNamed } from "../../sql/render.ts";
import type { Module, Syntax } from "../sources/modules.ts";
import { findPlaceholders, readTokens } from "../sources/placeholders.ts";
import type { SourcePlace } from "../sources/source-files.ts";
import {
  type CallValue,
  type FragmentValue,
  fragmentOf,
  NOT_KNOWN,
  partsOf,
  type SqlPart,
  type StaticValue,
  stringOf,
  stringsOf,
  textPart,
  unknownSql,
} from "./values.ts";

const BUILDERS = /^(select|insertInto|update|deleteFrom)$/;
const EXPRESSIONS =
  /^(eq|ne|[gl]te?|between|isIn|isNull|isNotNull|and|or|not|exists|like|contains|(starts|ends)With|asc|desc|count|avg|sum|min|max|coalesce|scalar)$/;

/** A name in double quotes. */
export const quoted = (name: string): string => `"${name.replaceAll('"', '""')}"`;

/** Where a character of a string or a template is written, given where the text starts. */
function placeIn({ file }: Module, start: number, index: number): SourcePlace {
  const character = /\\(?:u\{\w+\}|u\w{4}|x\w\w|[\s\S])|[\s\S]/y;
  character.lastIndex = start;
  for (let left = index; left > 0; ) {
    if (character.exec(file.text)?.[0] !== "\\\n") left--;
  }
  return { file, offset: character.lastIndex };
}

/** The fragment that a template makes. `hole` works out what is put into it. */
export function templateFragment(
  template: Syntax<Ast.TaggedTemplateExpression>,
  hole: (node: Ast.Node) => StaticValue,
): FragmentValue {
  const { node, module } = template;
  const parts = node.quasi.quasis.flatMap(({ value, start }, i): SqlPart[] => {
    const inner = node.quasi.expressions[i];
    // rowkit ends a comment that would swallow what follows the fragment.
    const text = (value.cooked ?? value.raw).replace(/--.*$/, (found) =>
      inner ? found : `${found}\n`,
    );
    const placeAt = (index: number): SourcePlace => placeIn(module, start ?? 0, index);
    const after = inner ? partsOf(hole(inner), { node: inner, module }) : [];
    return [{ kind: "text", text, placeAt, template: node }, ...after];
  });
  return { kind: "fragment", parts, template };
}

function paramsFragment(
  { args: [given, values], syntax }: CallValue,
  dialect: DialectName,
): StaticValue {
  const text = stringOf(given);
  const unknown = { ...unknownSql(syntax), template: syntax };
  if (text === undefined || given?.kind !== "plain" || !given.literal) return unknown;
  const { node, module } = given.literal.syntax;
  const parts: SqlPart[] = [];
  let from = 0;
  const addText = (end: number): void => {
    const start = from;
    const placeAt = (index: number): SourcePlace =>
      placeIn(module, (node.start ?? 0) + 1, start + index);
    parts.push({ kind: "text", text: text.slice(start, end), placeAt, template: syntax.node });
  };
  // A string that never closes is reported with the whole statement.
  const [tokens, unclosed] = readTokens(text, dialectNamed(dialect));
  for (const { start, end, key } of unclosed ? [] : findPlaceholders(tokens, () => {})) {
    const named = values?.kind === "object" ? values.entries.get(`${key}`)?.value : undefined;
    const listed = values?.kind === "array" ? values.items[Number(key) - 1] : undefined;
    addText(start);
    parts.push(...partsOf(named ?? listed ?? NOT_KNOWN, syntax));
    from = end;
  }
  addText(text.length);
  return { kind: "fragment", parts, template: syntax };
}

function separated(
  items: readonly (readonly SqlPart[])[],
  separator: readonly SqlPart[],
): SqlPart[] {
  return items.flatMap((parts, i) => (i ? [...separator, ...parts] : parts));
}

function conditions(helper: string, { args, syntax }: CallValue): StaticValue {
  const text = (sql: string): SqlPart => textPart(sql, syntax);
  const kept = args
    .filter((each) => each.kind !== "plain")
    .map((each) => (each.kind === "fragment" ? each : unknownSql(syntax)).parts);
  // With none left, `and` and `or` throw: the program presumably never gets there.
  if (!kept.length) return fragmentOf(text(helper === "where" ? "" : "(true)"));
  const inside = separated(kept, [text(helper === "or" ? ") or (" : ") and (")]);
  return fragmentOf(text(helper === "where" ? " where ((" : "(("), ...inside, text("))"));
}

/** What a call of one of rowkit's functions that make SQL gives. */
export function callSql(path: string, call: CallValue, dialect: DialectName): StaticValue {
  const { args, syntax } = call;
  const [first, second] = args;
  const dynamic = unknownSql(syntax);
  if (BUILDERS.test(path)) return { ...dynamic, isBuilder: true };
  if (EXPRESSIONS.test(path)) return dynamic;
  switch (path) {
    case "expectRows":
      return first?.kind === "fragment" ? first : NOT_KNOWN;
    case "inArgs":
      return fragmentOf({ kind: "list", syntax });
    case "sql.value":
    case "sql.json":
      return fragmentOf({ kind: "value", syntax });
    case "sql.params":
      return paramsFragment(call, dialect);
    case "sql.and":
    case "sql.or":
    case "sql.where":
      return conditions(path.slice(4), call);
    case "sql.id":
    case "sql.unsafe": {
      const strings = stringsOf(args)?.map((each) => (path === "sql.id" ? quoted(each) : each));
      return strings ? fragmentOf(textPart(strings.join("."), syntax)) : dynamic;
    }
    case "sql.join": {
      if (first?.kind !== "array") return dynamic;
      const items = first.items.map((item) => partsOf(item, syntax));
      return fragmentOf(
        ...separated(items, second ? partsOf(second, syntax) : [textPart(", ", syntax)]),
      );
    }
    case "sql.dialect": {
      const chosen = first?.kind === "object" ? first.entries.get(dialect)?.value : undefined;
      return chosen?.kind === "fragment" ? fragmentOf(...chosen.parts) : dynamic;
    }
    default:
      return NOT_KNOWN;
  }
}
