import type * as Ast from "@babel/types";
import type { Analyzer, ResultColumn } from "../../analyze/analysis.ts";
import { rowCode, rowFields } from "../generate/row-fields.ts";
import { analyzedType } from "../generate/type-code.ts";
import { bindingOf, propertyName } from "../sources/bindings.ts";
import type { TextEdit } from "../sources/edit-file.ts";
import { ancestors, type Module, type Syntax, sourceTextOf } from "../sources/modules.ts";
import type { Mismatch } from "./check-shape.ts";
import { checkSites, type SiteOutcome } from "./check-sites.ts";
import type { StaticValue } from "./values.ts";

/** An edit, and the module that it is for. */
export interface Edit extends TextEdit {
  readonly module: Module;
}

const replace = ({ node, module }: Syntax, text: string): Edit => ({
  module,
  start: node.start ?? 0,
  end: node.end ?? 0,
  text,
});
const append = (syntax: Syntax, text: string): Edit => ({
  ...replace(syntax, text),
  start: syntax.node.end ?? 0,
});

/** An edit whose text names `t`: with the module's own name for that, or else with its import. */
function withTypes(edit: Edit, at: Syntax): Edit[] {
  const { module } = at;
  const imports = module.program.body.filter(
    (each): each is Ast.ImportDeclaration => each.type === "ImportDeclaration",
  );
  const own = imports.filter(
    ({ source, importKind }) => /rowkit(@[^/]+)?$/.test(source.value) && importKind !== "type",
  );
  const named = (name: string): Edit => ({
    ...edit,
    text: edit.text.replace(/"(?:[^"\\]|\\.)*"|\bt(?=\.)/g, (found) =>
      found === "t" ? name : found,
    ),
  });
  const specifiers = own.flatMap((declaration) => declaration.specifiers);
  for (const each of specifiers) {
    const isTypes = each.type === "ImportSpecifier" && propertyName(each.imported) === "t";
    const isAll = each.type === "ImportNamespaceSpecifier";
    const isVisible = bindingOf(each.local.name, at)?.kind === "import";
    if (isVisible && (isTypes || isAll)) return [named(each.local.name + (isAll ? ".t" : ""))];
  }
  const name = ["t", "types", "rowkitTypes"].find((each) => !bindingOf(each, at)) as string;
  const item = name === "t" ? name : `t as ${name}`;
  const last = specifiers.findLast(({ type }) => type === "ImportSpecifier");
  const added = last
    ? append({ node: last, module }, `, ${item}`)
    : append({ node: imports.at(-1) as Ast.Node, module }, `\nimport { ${item} } from "rowkit";`);
  return [named(name), added];
}

/** The shape that reads these columns, unless one of them needs a name or a type from the user. */
function shapeCode(columns: readonly ResultColumn[], { node, module }: Syntax): string | undefined {
  let isWhole = columns.length > 0 && columns.every(({ type }) => type);
  const fields = rowFields(columns, {
    typeOf: ({ type }) => type && analyzedType(type),
    nullableAt: () => undefined,
    complain() {
      isWhole = false;
    },
  });
  const before = module.file.text.slice(0, node.end ?? 0);
  const line = before.slice(before.lastIndexOf("\n") + 1);
  return isWhole ? rowCode(fields, /^\s*/.exec(line)?.[0]) : undefined;
}

function mendEdits({ mend, syntax }: Mismatch, all: readonly Mismatch[]): Edit[] {
  if (!mend || !syntax) return [];
  const { node, module } = syntax;
  const property = node.type === "ObjectProperty" ? node : undefined;
  const value = { node: property?.value ?? node, module };
  const key = property?.shorthand ? `${sourceTextOf(value)}: ` : "";
  const isMended = (field: Ast.Node, kind: string): boolean =>
    all.some((other) => other.syntax?.node === field && other.mend?.kind === kind);
  if (mend.kind === "type") return withTypes(replace(value, key + mend.code), value);
  if (mend.kind === "nullable") {
    // A type that is replaced is made nullable by the next round.
    const isSimple = /^(Identifier|MemberExpression|CallExpression)$/.test(value.node.type);
    const subject = isSimple ? sourceTextOf(value) : `(${sourceTextOf(value)})`;
    return isMended(node, "type") ? [] : [replace(value, `${key}${subject}.nullable()`)];
  }
  if (!property) return [];
  if (mend.kind === "rename") {
    const renamed = key ? `${mend.code}: ${sourceTextOf(value)}` : mend.code;
    return [replace({ node: property.key, module }, renamed)];
  }
  const siblings = (ancestors(syntax)[0] as Ast.ObjectExpression).properties;
  if (siblings.every((each) => isMended(each, "remove"))) return [];
  const at = siblings.indexOf(property);
  const [previous, next] = [siblings[at - 1], siblings[at + 1]];
  const [start, end] = next ? [node.start, next.start] : [previous?.end, node.end];
  return [{ module, start: Number(start), end: Number(end), text: "" }];
}

function fieldsIn(shape: StaticValue | undefined): Ast.Node[] {
  if (shape?.kind !== "row") return [];
  return [...shape.entries.values()].flatMap(({ value, syntax }) => [
    ...(syntax ? [syntax.node] : []),
    ...fieldsIn(value),
  ]);
}

/** The edits that mend shapes. A field that several queries read is for the user to change. */
export function mendingEdits(outcomes: readonly SiteOutcome[]): Edit[] {
  const users = new Map<Ast.Node, Set<Ast.Node | undefined>>();
  for (const { shape } of outcomes.flatMap(({ site }) => site.variants)) {
    for (const field of fieldsIn(shape?.value))
      users.set(field, (users.get(field) ?? new Set()).add(shape?.syntax.node));
  }
  return outcomes.flatMap(({ mismatches }) =>
    mismatches
      .filter(({ syntax }) => syntax && (users.get(syntax.node)?.size ?? 1) === 1)
      .flatMap((each) => mendEdits(each, mismatches)),
  );
}

/** The edits that give a shape to each query whose rows are read with none. */
export async function shapingEdits(
  outcomes: readonly SiteOutcome[],
  embedded: ReadonlySet<Ast.Node>,
  analyzer: Analyzer,
): Promise<Edit[]> {
  const sites = outcomes.map(({ site }) => site);
  // A shape would change what `batch` gives.
  const settled = new Set(
    sites.flatMap(({ use, variants }) =>
      variants.flatMap(({ shape, template }) => (shape || use === "run" ? template?.node : [])),
    ),
  );
  const wanted = sites.filter(({ variants }) => {
    const node = variants[0]?.template?.node;
    if (!node || settled.has(node) || embedded.has(node)) return false;
    return variants.every(({ template }) => template?.node === node);
  });
  const byTemplate = new Map<Ast.Node, Edit[]>();
  for (const { site, columns } of await checkSites(wanted, analyzer, true)) {
    const template = site.variants[0]?.template as Syntax;
    // A call's arguments may give a function's template other columns than it has elsewhere.
    const code = template.node === site.syntax.node && columns && shapeCode(columns, template);
    if (code)
      byTemplate.set(template.node, withTypes(append(template, `.into(${code})`), template));
  }
  return [...byTemplate.values()].flat();
}
