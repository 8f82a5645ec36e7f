// Checks src/ against the layout of docs/architecture.md: each file is in a known folder, no folder
// is crowded, no import points to a higher layer, and there is no cycle, not even one of types.
import { readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";
import process from "node:process";

/** From the bottom up: the layers of each level, and the folders inside each layer. */
const LEVELS = [
  { error: [] },
  { arguments: [], primitives: [] },
  { shape: ["columns", "decode", "formats"] },
  { t: [], sql: ["compile", "dialects", "param-types", "parse", "script"] },
  { run: ["connection", "database", "hooks", "query", "script", "transaction"] },
  { adapters: ["cloudflare", "libsql", "postgres", "postgres/bun-sql", "sqlite"] },
  { connect: [] },
  {
    table: [
      "builder",
      "define",
      "expression",
      "names",
      "page",
      "relation",
      "store",
      "store/read",
      "store/write",
    ],
  },
  {
    request: ["body", "filter", "list"],
    schema: ["ddl", "diff", "diff/postgres", "diff/sqlite", "diff/target", "introspect", "sample"],
  },
  {
    migrate: ["apply", "files", "ledger"],
    analyze: [
      "infer",
      "infer/expression",
      "infer/query",
      "postgres",
      "postgres/parse",
      "sqlite",
      "sqlite/parse",
      "tree",
    ],
  },
  {
    hono: [],
    otel: [],
    testing: ["d1"],
    cli: ["diff", "generate", "lint", "migrate", "schema", "sources"],
  },
];

const MOST_FILES = 12;

/** What a layer may import at run time from outside the project. Types may come from anywhere. */
const OUTSIDE = {
  connect: /^(node:fs\/promises|@libsql\/client|postgres|@electric-sql\/pglite)/,
  analyze: /^(libpg-query|sqlite3-parser)$/,
  cli: /^(node:|@libsql\/client$|@babel\/parser$)/,
};

const IMPORT =
  /^(?:import|export)( type)?\b[^;"]*?(?:from )?"([^"]+)";|(typeof )?\bimport\("([^"]+)"\)/gm;

const root = new URL("../src/", import.meta.url);
const files = readdirSync(root, { recursive: true })
  .map((file) => file.replaceAll("\\", "/"))
  .filter((file) => file.endsWith(".ts"));

const layerOf = (file) => file.split("/")[0];
const levelOf = (file) => LEVELS.findIndex((level) => layerOf(file) in level);

function report(problem) {
  console.error(`src/${problem}`);
  process.exitCode = 1;
}

function checkFolders() {
  const known = LEVELS.flatMap(Object.entries).flatMap(([layer, folders]) => [
    layer,
    ...folders.map((folder) => `${layer}/${folder}`),
  ]);
  for (const folder of new Set([...known, ...files.map(posix.dirname)])) {
    const count = files.filter((file) => posix.dirname(file) === folder).length;
    if (!known.includes(folder)) report(`${folder}/ is not in the layout`);
    if (!files.some((file) => file.startsWith(`${folder}/`))) report(`${folder}/ is missing`);
    if (count > MOST_FILES) report(`${folder}/ has ${count} files: split it`);
  }
}

/** The project's files that a file imports. It reports each import that breaks the layout. */
function checkImports(file) {
  const imported = [];
  for (const match of readFileSync(new URL(file, root), "utf8").matchAll(IMPORT)) {
    if (match[2] && !/^import|from "/.test(match[0])) continue;
    const specifier = match[2] ?? match[4];
    if (specifier.startsWith(".")) {
      const target = posix.join(posix.dirname(file), specifier);
      const isBelow = levelOf(target) >= 0 && levelOf(target) < levelOf(file);
      if (layerOf(target) !== layerOf(file) && !isBelow) {
        report(`${file} imports ${specifier}, which is not in a lower layer`);
      }
      imported.push(target);
    } else if (!(match[1] ?? match[3]) && !OUTSIDE[layerOf(file)]?.test(specifier)) {
      report(`${file} imports the package ${specifier}`);
    }
  }
  return imported;
}

function checkCycles(imports) {
  const done = new Set();
  const visit = (file, path) => {
    if (path.includes(file)) {
      report(`${[...path.slice(path.indexOf(file)), file].join(" → ")} is a cycle`);
    } else if (!done.has(file)) {
      for (const target of new Set(imports.get(file))) visit(target, [...path, file]);
      done.add(file);
    }
  };
  for (const file of imports.keys()) visit(file, []);
}

checkFolders();
const imports = new Map(files.map((file) => [file, checkImports(file)]));
checkCycles(imports);
console.log(
  `Layout: checked ${[...imports.values()].flat().length} imports in ${files.length} files`,
);
