import { loosely } from "../../shape/decode/decode-plan.ts";
import { NAMINGS } from "../../table/define/naming.ts";
import { builtIn } from "../generate/type-code.ts";
import type { Syntax } from "../sources/modules.ts";
import { quoted } from "./sql-calls.ts";
import {
  type CallValue,
  fragmentOf,
  NOT_KNOWN,
  type SourceValue,
  type StaticEntry,
  type StaticValue,
  stringOf,
  stringsOf,
  textPart,
  unknownSql,
} from "./values.ts";

const column = (name: string): StaticValue & { kind: "column" } => ({
  kind: "column",
  name,
  isNullable: false,
});

const option = (options: StaticValue | undefined, name: string): StaticValue | undefined =>
  options?.kind === "object" ? options.entries.get(name)?.value : undefined;

/** A member of one of rowkit's exports. */
export function rowkitMember(path: string, name: string): StaticValue {
  if (path === "t" && name !== "json" && builtIn(name)) return column(name);
  return { kind: "rowkit", path: path ? `${path}.${name}` : name };
}

function declareTable([given, fields, options]: readonly StaticValue[]): StaticValue {
  const written = stringOf(given);
  const [naming, schema] = [option(options, "naming"), option(options, "schema")];
  const rule = new Map(Object.entries(NAMINGS)).get(
    naming ? (stringOf(naming) ?? "") : "snake_case",
  );
  const isKnown = (!options || options.kind === "object") && (!schema || stringOf(schema));
  if (!written || fields?.kind !== "object" || !rule || !isKnown) return NOT_KNOWN;
  const names = schema ? [stringOf(schema) as string, written] : written.split(".");
  const columns = Array.from(fields.entries, ([name, { value }]) => ({
    name,
    column: (value.kind === "column" && value.from) || rule(name),
    type: value,
  }));
  // A type that is not known may name its own column.
  if (columns.some(({ type }) => type.kind !== "column")) return NOT_KNOWN;
  return {
    kind: "source",
    text: names.map(quoted).join("."),
    name: names.at(-1) as string,
    fields: columns,
  };
}

/** What a call of `table`, or of one of `t`'s functions, gives. */
export function callShape(path: string, { args }: CallValue): StaticValue {
  const [first] = args;
  switch (path) {
    case "table":
      return declareTable(args);
    case "t.row":
      return first?.kind === "object"
        ? { kind: "row", entries: first.entries, isNullable: false }
        : NOT_KNOWN;
    case "t.enum":
      return {
        ...column("enum"),
        members: first?.kind === "array" ? stringsOf(first.items) : undefined,
      };
    case "t.array":
      return { ...column("array"), element: first };
    case "t.custom":
      return first?.kind === "column" ? first : NOT_KNOWN;
    default:
      return column(path.slice("t.".length));
  }
}

/** A table's `c` or `row`. */
export function sourceMember(
  { name, fields }: SourceValue,
  member: string,
  syntax: Syntax,
): StaticValue {
  const entries = new Map<string, StaticEntry>();
  for (const field of fields) {
    const type = { ...field.type, from: undefined } as StaticValue;
    const isFound = loosely(field.name) === loosely(field.column);
    const inRow = isFound ? field.type : ({ ...type, from: field.column } as StaticValue);
    const inSql = {
      ...fragmentOf(textPart(`${quoted(name)}.${quoted(field.column)}`, syntax)),
      type,
    };
    entries.set(field.name, { value: member === "row" ? inRow : inSql });
  }
  if (member === "row") return { kind: "row", entries, isNullable: false };
  return member === "c" ? { kind: "object", entries } : NOT_KNOWN;
}

function callSource(
  source: SourceValue,
  method: string,
  { args: [first], syntax }: CallValue,
): StaticValue {
  const alias = stringOf(first);
  if (method === "as" && alias)
    return { ...source, text: `${source.text} as ${quoted(alias)}`, name: alias };
  const [qualified, prefix] = [option(first, "qualified"), option(first, "prefix")];
  const isQualified = qualified ? qualified.kind === "plain" && qualified.literal?.value : true;
  const isKnown =
    (!first || first.kind === "object") &&
    (!qualified || (qualified.kind === "plain" && qualified.literal)) &&
    (!prefix || stringOf(prefix));
  if (method !== "columns" || !isKnown) return unknownSql(syntax);
  const items = source.fields.map(({ column }) => {
    const renamed = prefix ? ` as ${quoted(`${stringOf(prefix)}.${column}`)}` : "";
    return `${isQualified ? `${quoted(source.name)}.` : ""}${quoted(column)}${renamed}`;
  });
  return fragmentOf(textPart(items.join(", "), syntax));
}

/** What a method of a column type, a row or a table gives. */
export function callShapeMethod(target: StaticValue, method: string, call: CallValue): StaticValue {
  const { args } = call;
  const [first] = args;
  if (target.kind === "source") return callSource(target, method, call);
  if (target.kind !== "column" && target.kind !== "row") return NOT_KNOWN;
  if (method === "nullable") return { ...target, isNullable: true };
  if (target.kind === "column") {
    return method === "from" && stringOf(first) ? { ...target, from: stringOf(first) } : NOT_KNOWN;
  }
  if (method === "extend" && first?.kind === "object") {
    return { ...target, entries: new Map([...target.entries, ...first.entries]) };
  }
  const names = stringsOf(args);
  if (!names || (method !== "pick" && method !== "omit")) return NOT_KNOWN;
  const kept = [...target.entries].filter(([name]) => names.includes(name) === (method === "pick"));
  return { ...target, entries: new Map(kept) };
}
