import type * as Ast from "@babel/types";
import { isChanged, propertyName } from "../sources/bindings.ts";
import type { SourceFinding } from "../sources/findings.ts";
import { ancestors, type Module, placeOf, type Syntax, sourceTextOf } from "../sources/modules.ts";
import { dialectTest, type Evaluator } from "./evaluator.ts";
import type { FragmentValue, StaticValue } from "./values.ts";

/** An expression that may be a whole statement, with the fragments that it can come to. */
export interface Site {
  readonly syntax: Syntax;
  /** Whether its rows are read, it is run for its effect, or it is only given a shape or kept. */
  readonly use: "read" | "run" | "shaped" | "kept";
  readonly variants: readonly FragmentValue[];
}

/** What a module holds. */
export interface Found {
  /** Its templates, less those for the other dialect. */
  readonly templates: Syntax[];
  readonly sites: Site[];
  /** The templates that are a part of another fragment, wherever they are. */
  readonly embedded: Ast.Node[];
  /** The queries that are never run. */
  readonly problems: SourceFinding[];
}

const NEVER_RUN = "is never run: pass it to exec, batch or a scan function";

const isFragment = (value: StaticValue): value is FragmentValue => value.kind === "fragment";

/** Whether the code around an expression keeps it for the dialect that is not being checked. */
function isForOtherDialect(syntax: Syntax, { dialect }: Evaluator): boolean {
  const around = ancestors(syntax);
  const other = dialect === "sqlite" ? "postgres" : "sqlite";
  return around.some((node, i) => {
    const inner = around[i - 1] ?? syntax.node;
    if (node.type === "ObjectProperty") return propertyName(node.key) === other;
    if (node.type === "SwitchCase") return propertyName(node.test ?? node) === other;
    const holds = (test: Ast.Node): boolean | undefined =>
      dialectTest(sourceTextOf({ ...syntax, node: test }), dialect);
    if (node.type === "IfStatement" || node.type === "ConditionalExpression") {
      return inner !== node.test && holds(node.test) === (inner === node.alternate);
    }
    // An earlier `if (db.dialect === "sqlite") return …` leaves the rest to the other.
    const before =
      node.type === "BlockStatement" ? node.body.slice(0, node.body.indexOf(inner as never)) : [];
    return before.some(
      (each) =>
        each.type === "IfStatement" &&
        holds(each.test) &&
        /\b(return|throw)\b/.test(sourceTextOf({ ...syntax, node: each.consequent })),
    );
  });
}

/** Whether a template is stored or returned as it is, rather than handed to something else. */
function isKept(syntax: Syntax): boolean {
  const user = ancestors(syntax).find(
    ({ type }) => !/^(Conditional|TSAs|TSSatisfies)Expression$/.test(type),
  );
  if (user?.type === "VariableDeclarator")
    return !isChanged(propertyName(user.id) ?? "", syntax.module);
  return /^(ReturnStatement|ArrowFunctionExpression|(Object|Class)Property|ExportDefaultDeclaration|ExpressionStatement|AwaitExpression)$/.test(
    user?.type ?? "",
  );
}

/** The expressions whose values a node drops, or awaits. */
function droppedBy(node: Ast.Node, module: Module, uses: ReadonlyMap<string, number>): Ast.Node[] {
  if (node.type === "ExpressionStatement") return [node.expression];
  if (node.type === "AwaitExpression") {
    const { argument } = node;
    const isAll =
      argument.type === "CallExpression" &&
      /^Promise\.\w+$/.test(sourceTextOf({ node: argument.callee, module }));
    const list = isAll ? argument.arguments[0] : undefined;
    return list?.type === "ArrayExpression"
      ? list.elements.flatMap((each) => each ?? [])
      : [argument];
  }
  if (node.type !== "VariableDeclarator" || !node.init) return [];
  const isExported = ancestors({ node, module })[1]?.type === "ExportNamedDeclaration";
  return !isExported && uses.get(propertyName(node.id) ?? "") === 1 ? [node.init] : [];
}

/** Finds a module's templates, and what is done with them. */
export function findQueries(module: Module, evaluator: Evaluator): Found {
  const found: Found = { templates: [], sites: [], embedded: [], problems: [] };
  const at = (node: Ast.Node): Syntax => ({ node, module });
  const uses = new Map<string, number>();
  for (const node of module.parents.keys()) {
    if (node.type === "Identifier" || node.type === "JSXIdentifier")
      uses.set(node.name, (uses.get(node.name) ?? 0) + 1);
  }
  const addSite = (
    node: Ast.Node,
    use: Site["use"],
    values = evaluator.variantsOf(at(node)),
  ): void => {
    const variants = values.filter(isFragment);
    if (variants.length && !isForOtherDialect(at(node), evaluator))
      found.sites.push({ syntax: at(node), use, variants });
  };
  /** A batch's statements: a list that is written there, spread into it, or made elsewhere. */
  const addItems = (list: Ast.Node): void => {
    if (list.type === "ArrayExpression") {
      for (const item of list.elements) {
        if (item?.type === "SpreadElement") addItems(item.argument);
        else if (item) addSite(item, "run");
      }
    } else if (list.type === "ConditionalExpression") {
      for (const branch of [list.consequent, list.alternate]) addItems(branch);
    } else {
      const lists = evaluator
        .variantsOf(at(list))
        .map((it) => (it.kind === "array" ? it.items : []));
      for (const i of lists[0]?.keys() ?? []) {
        addSite(
          list,
          "run",
          lists.flatMap((items) => items[i] ?? []),
        );
      }
    }
  };
  const addTemplate = (node: Ast.Node): void => {
    for (const { parts } of evaluator.variantsOf(at(node)).filter(isFragment)) {
      for (const part of parts) {
        if (part.kind === "text" && part.template && part.template !== node)
          found.embedded.push(part.template);
      }
    }
    if (!isForOtherDialect(at(node), evaluator)) found.templates.push(at(node));
    if (isKept(at(node))) addSite(node, "kept");
  };
  const reportIfQuery = (node: Ast.Node, how: string): void => {
    const value = evaluator.valueOf(at(node));
    if (!isFragment(value)) return;
    const message = `This ${value.isBuilder ? "builder" : "query"} ${how}${NEVER_RUN}`;
    found.problems.push({ place: placeOf(at(node)), message });
  };
  const pathOf = (node: Ast.Node): string => {
    const value = evaluator.valueOf(at(node));
    return value.kind === "rowkit" ? value.path : "";
  };

  for (const node of module.parents.keys()) {
    for (const dropped of droppedBy(node, module, uses)) {
      reportIfQuery(dropped, node.type === "AwaitExpression" ? "is awaited, but " : "");
    }
    if (node.type === "TaggedTemplateExpression" && pathOf(node.tag) === "sql") addTemplate(node);
    if (node.type !== "CallExpression") continue;
    const { callee, arguments: args } = node;
    const isInto = callee.type === "MemberExpression" && propertyName(callee.property) === "into";
    const path = isInto ? "" : pathOf(callee);
    const [, query] = args;
    if (isInto) addSite(node, "shaped");
    if (path === "sql.params") addTemplate(node);
    if (query && /^scan(All|Row|Maybe|First|Iter)$/.test(path)) addSite(query, "read");
    if (query && path === "exec") addSite(query, "run");
    if (args[0] && path === "expectRows") addSite(args[0], "run");
    if (query && path === "batch") addItems(query);
    const callback =
      path === "withTx" ? args.find(({ type }) => type === "ArrowFunctionExpression") : undefined;
    if (callback) reportIfQuery((callback as Ast.ArrowFunctionExpression).body, "");
  }
  return found;
}
