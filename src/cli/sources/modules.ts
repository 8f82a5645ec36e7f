import { relative, resolve } from "node:path";
import type * as Ast from "@babel/types";
import { importResolver } from "./project-settings.ts";
import { readSource, type SourceFile, type SourcePlace } from "./source-files.ts";

/** One of the user's modules, parsed. It is never run. */
export interface Module {
  readonly file: SourceFile;
  readonly program: Ast.Program;
  /** Each node's parent, with the nodes in the order of the text. */
  readonly parents: ReadonlyMap<Ast.Node, Ast.Node>;
}

/** A node, and the module that it is in. */
export interface Syntax<Node extends Ast.Node = Ast.Node> {
  readonly node: Node;
  readonly module: Module;
}

/** The user's modules, each read once. */
export interface Modules {
  /** The module at a path, or why it can't be read. */
  at(path: string): Module | Error;
  /** The module that an import names, if that is one of the user's and can be read. */
  imported(specifier: string, importer: Module): Module | undefined;
}

/** The names of the files that hold code. */
export const CODE_FILES = /(?<!\.d)\.[cm]?[jt]sx?$/i;

/** Where a node starts. */
export const placeOf = ({ node, module }: Syntax): SourcePlace => ({
  file: module.file,
  offset: node.start ?? 0,
});

/** A node as it is written. */
export const sourceTextOf = ({ node, module }: Syntax): string =>
  module.file.text.slice(node.start ?? 0, node.end ?? 0);

/** The nodes around one, from its parent outwards. */
export function ancestors({ node, module }: Syntax): Ast.Node[] {
  const found: Ast.Node[] = [];
  for (let at = module.parents.get(node); at; at = module.parents.get(at)) found.push(at);
  return found;
}

function parentsIn(program: Ast.Program): Map<Ast.Node, Ast.Node> {
  const parents = new Map<Ast.Node, Ast.Node>();
  const visit = (node: Ast.Node): void => {
    for (const child of Object.values(node).flat()) {
      if (typeof child?.type !== "string") continue;
      parents.set(child, node);
      visit(child);
    }
  };
  visit(program);
  return parents;
}

/** Loads the parser. Throws, naming the package, if that is not installed. */
export async function openModules(): Promise<Modules> {
  const { parse } = await import("@babel/parser").catch((cause) => {
    const advice = "npm install --save-dev @babel/parser@7 (or bun add, deno add npm:)";
    throw new Error(`lint needs the package @babel/parser: ${advice}`, { cause });
  });
  const resolveImport = importResolver();
  const known = new Map<string, Module | Error>();

  const read = (path: string): Module => {
    const file = readSource(path);
    // In a .ts file, `<T>value` is a cast.
    const jsx = /\.[cm]?ts$/i.test(path) ? [] : (["jsx"] as const);
    try {
      const { program } = parse(file.text, {
        sourceType: "module",
        errorRecovery: true,
        attachComment: false,
        plugins: [
          "typescript",
          "decorators",
          "decoratorAutoAccessors",
          "explicitResourceManagement",
          ...jsx,
        ],
      });
      return { file, program, parents: parentsIn(program) };
    } catch (cause) {
      const { message, pos = 0 } = cause as { message: string; pos?: number };
      const error = new Error(`This file can't be parsed: ${message.replace(/ \(\d+:\d+\)$/, "")}`);
      throw Object.assign(error, { place: { file, offset: pos } });
    }
  };

  const at = (path: string): Module | Error => {
    const key = resolve(path);
    try {
      if (!known.has(key)) known.set(key, read(path));
    } catch (error) {
      known.set(key, error as Error);
    }
    return known.get(key) as Module | Error;
  };

  return {
    at,
    imported(specifier, importer) {
      const path = resolveImport(specifier, importer.file.path);
      const found =
        path && CODE_FILES.test(path) ? at(relative("", path).replaceAll("\\", "/")) : undefined;
      return found instanceof Error ? undefined : found;
    },
  };
}
