import type * as Ast from "@babel/types";
import type { DialectName } from "../../shape/column.ts";
import {
  bindingOf,
  exportsNamed,
  isChanged,
  type NameBinding,
  propertyName,
  propertyType,
} from "../sources/bindings.ts";
import { type Module, type Modules, type Syntax, sourceTextOf } from "../sources/modules.ts";
import { callShape, callShapeMethod, rowkitMember, sourceMember } from "./shape-calls.ts";
import { callSql, templateFragment } from "./sql-calls.ts";
import {
  type Calls,
  type CallValue,
  NOT_KNOWN,
  ofType,
  ROWKIT,
  type StaticEntry,
  type StaticValue,
  unknownSql,
} from "./values.ts";

const PLAIN: StaticValue = { kind: "plain", isNullable: false };
/** How many names and calls deep a value is followed. It also ends a cycle. */
const DEEPEST = 40;

/** Whether a test such as `db.dialect === "sqlite"` holds. Any other test gives nothing. */
export function dialectTest(test: string, dialect: DialectName): boolean | undefined {
  const [, operator, name] = /^[\w$.]*dialect ([!=])==? ["'](\w+)["']$/i.exec(test) ?? [];
  return operator ? (name === dialect) === (operator === "=") : undefined;
}

/** The expression that a function returns, if it does nothing else but declare constants. */
function returnedBy({ body, async, generator }: Ast.Function): Ast.Node | undefined {
  if (async || generator) return undefined;
  if (body.type !== "BlockStatement") return body;
  const last = body.body.at(-1);
  const isSimple = body.body.slice(0, -1).every(({ type }) => type === "VariableDeclaration");
  return (isSimple && last?.type === "ReturnStatement" && last.argument) || undefined;
}

/** Works out what expressions are from their text, through constants, imports and small functions. */
export class Evaluator {
  readonly dialect: DialectName;
  readonly #modules: Modules;
  readonly #following = new Set<unknown>();
  /** Whether a test that picks between fragments is taken to hold. */
  #holds: (test: string) => boolean = () => true;

  constructor(modules: Modules, dialect: DialectName) {
    this.#modules = modules;
    this.dialect = dialect;
  }

  /** What an expression is, when every test that picks a fragment holds. */
  valueOf(syntax: Syntax): StaticValue {
    this.#holds = () => true;
    return this.#evaluate(syntax, new Map());
  }

  /** What it is when all such tests hold, when none does, and with each one against the rest. */
  variantsOf(syntax: Syntax): StaticValue[] {
    const tests = new Set<string>();
    const when = (holds: (test: string) => boolean): StaticValue => {
      this.#holds = (test) => tests.add(test) && holds(test);
      return this.#evaluate(syntax, new Map());
    };
    const variants = [when(() => true)];
    if (tests.size) variants.push(when(() => false));
    for (const one of tests.size > 1 ? tests : []) {
      variants.push(
        when((test) => test === one),
        when((test) => test !== one),
      );
    }
    return variants;
  }

  #evaluate(syntax: Syntax, calls: Calls): StaticValue {
    const { node, module } = syntax;
    const of = (inner: Ast.Node): StaticValue => this.#evaluate({ node: inner, module }, calls);
    switch (node.type) {
      case "TSAsExpression":
      case "TSSatisfiesExpression":
      case "TSNonNullExpression":
      case "TSTypeAssertion":
        return of(node.expression);
      case "StringLiteral":
      case "NumericLiteral":
      case "BooleanLiteral":
        return { ...PLAIN, literal: { value: node.value, syntax } } as StaticValue;
      case "NullLiteral":
        return { kind: "plain" };
      case "TemplateLiteral": {
        const literal = { value: node.quasis[0]?.value.cooked, syntax };
        return node.expressions.length ? PLAIN : ({ ...PLAIN, literal } as StaticValue);
      }
      case "BigIntLiteral":
      case "BinaryExpression":
      case "UnaryExpression":
      case "NewExpression":
        return PLAIN;
      case "Identifier":
        return this.#variable(node.name, syntax, calls);
      case "MemberExpression":
      case "OptionalMemberExpression":
        return this.#member(of(node.object), propertyName(node.property, node.computed), syntax);
      case "ArrayExpression": {
        const items = this.#items(node.elements, of);
        return items ? { kind: "array", items } : NOT_KNOWN;
      }
      case "ObjectExpression":
        return this.#object({ node, module }, of);
      case "ArrowFunctionExpression":
      case "FunctionExpression":
      case "FunctionDeclaration":
        return { kind: "function", syntax: { node, module }, calls };
      case "TaggedTemplateExpression": {
        const tag = of(node.tag);
        return tag.kind === "rowkit" && tag.path === "sql"
          ? templateFragment({ node, module }, of)
          : NOT_KNOWN;
      }
      case "ConditionalExpression":
        return this.#either({ node: node.test, module }, of(node.consequent), of(node.alternate));
      case "LogicalExpression": {
        const right = of(node.right);
        if (right.kind !== "fragment")
          return right.kind === "plain" ? { kind: "plain" } : NOT_KNOWN;
        if (node.operator !== "&&") return unknownSql(syntax);
        return this.#either({ node: node.left, module }, right, PLAIN);
      }
      case "CallExpression":
        return this.#call({ node, module }, of);
      default:
        return NOT_KNOWN;
    }
  }

  #either(test: Syntax, yes: StaticValue, no: StaticValue): StaticValue {
    const text = sourceTextOf(test);
    if (yes.kind !== "fragment" && no.kind !== "fragment") {
      return yes.kind === "plain" && no.kind === "plain" ? { kind: "plain" } : NOT_KNOWN;
    }
    // `!a` and `a !== b` are the opposites of `a` and `a === b`.
    const positive = /&&|\|\|/.test(text)
      ? text
      : text.replace(/^!|!(?===)/, (not) => (text.startsWith(not) ? "" : "="));
    const holds = dialectTest(text, this.dialect) ?? this.#holds(positive) === (positive === text);
    return holds ? yes : no;
  }

  /** Follows a name or a call, unless it is being followed already. */
  #follow(key: unknown, work: () => StaticValue): StaticValue {
    if (this.#following.has(key) || this.#following.size > DEEPEST) return NOT_KNOWN;
    this.#following.add(key);
    const value = work();
    this.#following.delete(key);
    return value;
  }

  #variable(name: string, use: Syntax, calls: Calls): StaticValue {
    const binding = bindingOf(name, use);
    if (!binding) return name === "undefined" ? PLAIN : NOT_KNOWN;
    const value = this.#bound(binding, use, calls);
    if (binding.kind === "import") return value;
    if (value.kind !== "unknown" && !isChanged(name, use.module)) return value;
    return value.kind === "fragment" ? unknownSql(use) : ofType(binding.type, use);
  }

  #bound(binding: NameBinding, { node, module }: Syntax, calls: Calls): StaticValue {
    if (binding.kind === "opaque") return NOT_KNOWN;
    if (binding.kind === "import") return this.#imported(binding.from, binding.name, module);
    const whole =
      binding.kind === "parameter"
        ? (calls.get(binding.owner)?.[binding.index] ?? NOT_KNOWN)
        : this.#follow(binding.node, () => this.#evaluate({ node: binding.node, module }, calls));
    return binding.path.reduce((value, key) => this.#member(value, key, { node, module }), whole);
  }

  #imported(from: string, name: string, importer: Module): StaticValue {
    if (ROWKIT.test(from)) return { kind: "rowkit", path: name === "*" ? "" : name };
    const module = this.#modules.imported(from, importer);
    if (!module) return NOT_KNOWN;
    return name === "*" ? { kind: "module", module } : this.#exported(name, module);
  }

  #exported(name: string, module: Module): StaticValue {
    return this.#follow(`${module.file.path}#${name}`, () => {
      const values = exportsNamed(name, module).map((binding) =>
        this.#bound(binding, { node: module.program, module }, new Map()),
      );
      // After `export * from "rowkit"`, any name might be rowkit's, so the user's own come first.
      const known = values.filter(({ kind }) => kind !== "unknown");
      const value = known.find(({ kind }) => kind !== "rowkit") ?? known[0];
      return value && !isChanged(name, module) ? value : NOT_KNOWN;
    });
  }

  #member(object: StaticValue, name: string | undefined, syntax: Syntax): StaticValue {
    if (name === undefined) return NOT_KNOWN;
    switch (object.kind) {
      case "rowkit":
        return rowkitMember(object.path, name);
      case "module":
        return this.#exported(name, object.module);
      case "object":
        return object.entries.get(name)?.value ?? NOT_KNOWN;
      case "source":
        return sourceMember(object, name, syntax);
      case "fragment":
        return (name === "type" && object.type) || NOT_KNOWN;
      case "unknown":
        return ofType(propertyType(object.type, name), syntax);
      default:
        return NOT_KNOWN;
    }
  }

  /** The items of a list or a call; nothing if a spread hides how many they are. */
  #items(
    nodes: readonly (Ast.Node | null)[],
    of: (node: Ast.Node) => StaticValue,
  ): StaticValue[] | undefined {
    const items: StaticValue[] = [];
    for (const node of nodes) {
      const value = node ? of(node.type === "SpreadElement" ? node.argument : node) : NOT_KNOWN;
      if (node?.type !== "SpreadElement") items.push(value);
      else if (value.kind === "array") items.push(...value.items);
      else return undefined;
    }
    return items;
  }

  #object(
    { node, module }: Syntax<Ast.ObjectExpression>,
    of: (node: Ast.Node) => StaticValue,
  ): StaticValue {
    const entries = new Map<string, StaticEntry>();
    for (const property of node.properties) {
      if (property.type === "SpreadElement") {
        const spread = of(property.argument);
        if (spread.kind !== "object") return NOT_KNOWN;
        for (const [name, entry] of spread.entries) entries.set(name, entry);
        continue;
      }
      const name = propertyName(property.key, property.computed);
      if (name === undefined) return NOT_KNOWN;
      if (property.type === "ObjectMethod") entries.set(name, { value: NOT_KNOWN });
      else entries.set(name, { value: of(property.value), syntax: { node: property, module } });
    }
    return { kind: "object", entries };
  }

  #call(syntax: Syntax<Ast.CallExpression>, of: (node: Ast.Node) => StaticValue): StaticValue {
    const { callee, arguments: given } = syntax.node;
    const call = (): CallValue => ({ syntax, args: this.#items(given, of) ?? [NOT_KNOWN] });
    const member = callee.type === "MemberExpression" ? callee : undefined;
    const target = member && of(member.object);
    const method = member && propertyName(member.property, member.computed);
    if (target?.kind === "fragment" && method === "into" && given[0]) {
      const shape = { value: of(given[0]), syntax: { ...syntax, node: given[0] } };
      return { ...target, shape };
    }
    if (target?.kind === "fragment" && target.isBuilder)
      return { ...target, parts: [{ kind: "fragment", syntax }] };
    if (target && method && /^(column|row|source)$/.test(target.kind))
      return callShapeMethod(target, method, call());
    const called = target ? this.#member(target, method, syntax) : of(callee);
    if (called.kind === "rowkit") {
      const { path } = called;
      return /^(t\.|table$)/.test(path)
        ? callShape(path, call())
        : callSql(path, call(), this.dialect);
    }
    if (called.kind !== "function")
      return /^(Number|String|Boolean|BigInt)$/.test(propertyName(callee) ?? "")
        ? PLAIN
        : NOT_KNOWN;
    const { node: owner, module } = called.syntax;
    const returned = returnedBy(owner);
    if (!returned)
      return ofType(
        Object(owner.returnType).typeAnnotation,
        module === syntax.module ? syntax : { node: Object(owner).id ?? owner, module },
      );
    const calls = new Map([...called.calls, [owner, call().args]]);
    return this.#follow(returned, () => this.#evaluate({ node: returned, module }, calls));
  }
}
