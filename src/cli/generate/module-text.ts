import type { DialectName } from "../../shape/column.ts";
import { lineAt } from "../../sql/parse/tokenizer.ts";
import { camelCase, RESERVED } from "../code-names.ts";
import type { SourceFinding } from "../sources/findings.ts";
import type { SqlToken } from "../sources/placeholders.ts";
import { piecesOf } from "./draft.ts";
import { isOverride } from "./overrides.ts";
import { escapeTemplate, holeCode, parameterType } from "./parameters.ts";
import type { NamedQuery } from "./query-file.ts";
import { rowCode, rowType, valueFields } from "./row-fields.ts";
import type { TypedQuery } from "./type-queries.ts";

/** How a generated module starts. */
export const MARKER = "// Written by `rowkit generate`.";

/** A query's name as its function's: `GetAuthor` and `get_author` are `getAuthor`. */
export function functionName({ name }: NamedQuery): string {
  if (/[_$-]/.test(name)) return camelCase(name);
  return name.replace(/^\p{Lu}+(?=\p{Lu}\p{Ll})|^\p{Lu}+/u, (start) => start.toLowerCase());
}

/** Reports the names that no function can have, and those that two queries have. */
export function checkNames(queries: readonly NamedQuery[], problems: SourceFinding[]): void {
  const reserved = new Set([...RESERVED.filter((name) => name !== "table"), "inArgs", "tables"]);
  const owners = new Map<string, NamedQuery>();
  for (const query of queries) {
    const name = functionName(query);
    const place = { file: query.file, offset: query.nameOffset };
    const owner = owners.get(name);
    if (reserved.has(name)) problems.push({ place, message: `A function can't be named ${name}` });
    if (owner) {
      const at = `${owner.file.path}:${lineAt(owner.file.text, owner.nameOffset)}`;
      problems.push({ place, message: `${name} is the name of the query at ${at} too` });
    }
    owners.set(name, owner ?? query);
  }
}

/** What a comment says, without its marks. */
function commentLines({ text }: SqlToken): string[] {
  if (text.startsWith("--")) return [text.replace(/^-+ ?/, "")];
  const lines = text.slice(2, -2).split("\n");
  return lines.map((line) => line.replace(/^\s*\*? ?/, ""));
}

function docComment({ header }: NamedQuery): string {
  const prose = header.filter((comment) => !isOverride(comment)).flatMap(commentLines);
  const text = prose.join("\n").trim().replaceAll("*/", "*\\/");
  if (!text.includes("\n")) return text && `/** ${text} */\n`;
  const lines = text.split("\n").map((line) => ` * ${line}`.trimEnd());
  return `/**\n${lines.join("\n")}\n */\n`;
}

/** The statement as a template, indented everywhere but inside its strings and quoted names. */
function template({ query, parameters }: TypedQuery, dialect: DialectName): string {
  const { file, tokens } = query;
  const quoted = tokens.filter(({ kind, text }) => kind !== "comment" && text.includes("\n"));
  const isQuoted = (offset: number): boolean =>
    quoted.some(({ start, end }) => start < offset && offset < end);
  let code = "";
  for (const { start, end, parameter } of piecesOf(query, parameters)) {
    if (parameter) {
      code += holeCode(parameter, file.text.slice(end, end + 2), dialect);
    } else {
      const text = file.text.slice(start, end);
      const indent = (found: string, at: number): string =>
        isQuoted(start + at) ? found : "\n    ";
      code += escapeTemplate(text.replace(/\n(?!\n)/g, indent));
    }
  }
  return `sql\`\n    ${code}\n  \``;
}

function declarations(typed: TypedQuery, dialect: DialectName): string[] {
  const { query, parameters, fields } = typed;
  const name = functionName(query);
  const stem = name.replace(/^./u, (first) => first.toUpperCase());
  const [params, row] = [`${stem}Params`, `${stem}Row`];
  const parts: string[] = [];
  if (parameters.length) {
    const lines = parameters.map((each) => `  ${each.name}: ${parameterType(each)};\n`);
    parts.push(`export type ${params} = {\n${lines.join("")}};`);
  }
  if (fields.length) {
    parts.push(`export type ${row} = ${rowType(fields)};`, `const ${row} = ${rowCode(fields)};`);
  }
  const takes = parameters.length ? `params: ${params}` : "";
  const [returns, shape] = fields.length ? [`Query<${row}>`, `.into(${row})`] : ["Fragment", ""];
  const body = `  return ${template(typed, dialect)}${shape};`;
  return [
    ...parts,
    `${docComment(query)}export function ${name}(${takes}): ${returns} {\n${body}\n}`,
  ];
}

/** The generated module. `tablesModule` is what it imports the user's declarations from. */
export function moduleText(
  queries: readonly TypedQuery[],
  dialect: DialectName,
  tablesModule: string,
): string {
  const parameters = queries.flatMap((each) => each.parameters);
  const types = [...parameters, ...queries.flatMap(({ fields }) => valueFields(fields))].map(
    ({ type }) => type,
  );
  const holes = parameters.map((each) => holeCode(each, "", dialect));
  const hasShape = queries.some(({ fields }) => fields.length);
  const imports = Object.entries({
    "type Fragment": queries.some(({ fields }) => !fields.length),
    "type Infer": types.some(({ typescript }) => typescript.includes("Infer<")),
    inArgs: holes.some((code) => code.includes("{inArgs(")),
    "type Query": hasShape,
    sql: true,
    t: hasShape || holes.some((code) => code.includes(", t.")),
  }).flatMap(([name, isUsed]) => (isUsed ? [name] : []));
  const opening = [
    `${MARKER} Edit the .sql files, and run it again.`,
    `import { ${imports.join(", ")} } from "rowkit";`,
  ];
  if (types.some(({ isDeclared }) => isDeclared)) {
    opening.push(`import * as tables from ${JSON.stringify(tablesModule)};`);
  }
  return `${[opening.join("\n"), ...queries.flatMap((each) => declarations(each, dialect))].join("\n\n")}\n`;
}
