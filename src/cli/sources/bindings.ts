import type * as Ast from "@babel/types";
import { ancestors, type Module, type Syntax } from "./modules.ts";

/** What a name stands for. `path` holds the properties that a pattern takes out of the value. */
export type NameBinding =
  | { readonly kind: "import"; readonly from: string; readonly name: string }
  | {
      readonly kind: "value";
      readonly node: Ast.Node;
      readonly path: readonly string[];
      readonly type?: Ast.Node | undefined;
    }
  | {
      readonly kind: "parameter";
      readonly owner: Ast.Node;
      readonly index: number;
      readonly path: readonly string[];
      readonly type: Ast.Node | undefined;
    }
  | { readonly kind: "opaque"; readonly type?: Ast.Node | undefined };

type Scope = Map<string, NameBinding>;

const scopes = new WeakMap<Ast.Node, Scope>();
const changed = new WeakMap<Module, Set<string>>();

/** The name of a property, an import or an export, unless it is computed. */
export function propertyName(key: Ast.Node, isComputed = false): string | undefined {
  if (key.type === "StringLiteral") return key.value;
  return key.type === "Identifier" && !isComputed ? key.name : undefined;
}

/** The written type of a property of a written object type. */
export function propertyType(
  type: Ast.Node | undefined,
  name: string | undefined,
): Ast.Node | undefined {
  const members = type?.type === "TSTypeLiteral" ? type.members : [];
  const found = members.find(
    (each) => each.type === "TSPropertySignature" && propertyName(each.key) === name,
  );
  return found?.typeAnnotation?.typeAnnotation;
}

/** Each name in a pattern, with its written type, and its path unless that is too involved. */
function* namesIn(
  pattern: Ast.Node | null,
  path: readonly string[] | undefined = [],
  given?: Ast.Node,
): Generator<{ name: string; path: readonly string[] | undefined; type: Ast.Node | undefined }> {
  const type: Ast.Node | undefined = Object(pattern).typeAnnotation?.typeAnnotation ?? given;
  const opaque = function* (inner: Ast.Node | null, innerType?: Ast.Node) {
    for (const each of namesIn(inner, [], innerType)) yield { ...each, path: undefined };
  };
  if (pattern?.type === "Identifier") yield { name: pattern.name, path, type };
  if (pattern?.type === "AssignmentPattern") yield* opaque(pattern.left, type);
  if (pattern?.type === "RestElement") yield* opaque(pattern.argument);
  if (pattern?.type === "TSParameterProperty") yield* opaque(pattern.parameter);
  if (pattern?.type === "ArrayPattern") for (const item of pattern.elements) yield* opaque(item);
  for (const property of pattern?.type === "ObjectPattern" ? pattern.properties : []) {
    const inner = property.type === "RestElement" ? property : property.value;
    const key =
      property.type === "RestElement" ? undefined : propertyName(property.key, property.computed);
    if (key === undefined) yield* opaque(inner);
    else yield* namesIn(inner, [...path, key], propertyType(type, key));
  }
}

function declare(statement: Ast.Node | null | undefined, scope: Scope): void {
  if (
    statement?.type === "ExportNamedDeclaration" ||
    statement?.type === "ExportDefaultDeclaration"
  ) {
    declare(statement.declaration, scope);
  } else if (statement?.type === "ImportDeclaration") {
    for (const each of statement.specifiers) {
      const whole = each.type === "ImportDefaultSpecifier" ? "default" : "*";
      const name =
        each.type === "ImportSpecifier" ? (propertyName(each.imported) as string) : whole;
      scope.set(each.local.name, { kind: "import", from: statement.source.value, name });
    }
  } else if (statement?.type === "VariableDeclaration") {
    for (const { id, init } of statement.declarations) {
      for (const { name, path, type } of namesIn(id)) {
        scope.set(
          name,
          init && path ? { kind: "value", node: init, path, type } : { kind: "opaque", type },
        );
      }
    }
  } else if (statement && /^(Function|Class|TSEnum)Declaration$/.test(statement.type)) {
    const { id } = statement as Ast.FunctionDeclaration;
    if (id) scope.set(id.name, { kind: "value", node: statement, path: [] });
  }
}

/** The names that a node itself declares. */
export function scopeOf(node: Ast.Node): ReadonlyMap<string, NameBinding> {
  const known = scopes.get(node);
  if (known) return known;
  const scope: Scope = new Map();
  const { body, params = [], param, init, left, cases = [] } = Object(node);
  const statements = [body, ...cases.map((each: Ast.SwitchCase) => each.consequent)]
    .filter(Array.isArray)
    .flat();
  for (const statement of [...statements, init, left]) declare(statement, scope);
  for (const { name } of namesIn(param)) scope.set(name, { kind: "opaque" });
  (params as Ast.Node[]).forEach((pattern, index) => {
    for (const { name, path, type } of namesIn(pattern)) {
      scope.set(
        name,
        path ? { kind: "parameter", owner: node, index, path, type } : { kind: "opaque", type },
      );
    }
  });
  scopes.set(node, scope);
  return scope;
}

/** What a name stands for where it is used. A global gives nothing. */
export function bindingOf(name: string, use: Syntax): NameBinding | undefined {
  for (const node of ancestors(use)) {
    const binding = scopeOf(node).get(name);
    if (binding) return binding;
  }
  return undefined;
}

function changedBy(node: Ast.Node): Ast.Node | undefined {
  if (node.type === "AssignmentExpression") return node.left;
  if (node.type !== "CallExpression" || node.callee.type !== "MemberExpression") return undefined;
  const method = propertyName(node.callee.property) ?? "";
  return /^(push|unshift|splice|pop|shift|sort|reverse)$/.test(method) ? node.callee : undefined;
}

/** Whether anything of this name in the module is assigned to, or changed in place. */
export function isChanged(name: string, module: Module): boolean {
  if (!changed.has(module)) {
    const names = new Set<string>();
    for (const node of module.parents.keys()) {
      let target = changedBy(node);
      while (target?.type === "MemberExpression") target = target.object;
      for (const each of namesIn(target ?? null)) names.add(each.name);
    }
    changed.set(module, names);
  }
  return !!changed.get(module)?.has(name);
}

/** What a module exports under a name. It may be in several places, after `export * from`. */
export function exportsNamed(name: string, { program }: Module): NameBinding[] {
  const wildcards: NameBinding[] = [];
  for (const statement of program.body) {
    if (statement.type === "ExportAllDeclaration")
      wildcards.push({ kind: "import", from: statement.source.value, name });
    if (statement.type === "ExportDefaultDeclaration" && name === "default") {
      return [{ kind: "value", node: statement.declaration, path: [] }];
    }
    if (statement.type !== "ExportNamedDeclaration") continue;
    const declared: Scope = new Map();
    declare(statement.declaration, declared);
    const specifier = statement.specifiers.find(({ exported }) => propertyName(exported) === name);
    const local =
      specifier?.type === "ExportSpecifier" ? (propertyName(specifier.local) as string) : "*";
    if (specifier && statement.source)
      return [{ kind: "import", from: statement.source.value, name: local }];
    const binding = specifier ? scopeOf(program).get(local) : declared.get(name);
    if (binding) return [binding];
  }
  return wildcards;
}
