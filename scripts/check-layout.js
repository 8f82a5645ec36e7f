// Checks that each import in src/ points at its own folder, or at a layer above it in this list.
import { readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";
import process from "node:process";

const LAYERS = [
  ["error"],
  ["shape"],
  ["sql"],
  ["run"],
  ["adapters"],
  ["connect"],
  ["table"],
  ["request"],
  ["migrate"],
  ["hono", "otel", "testing", "cli"],
];

/** What a folder may import at run time from outside the project. Types may come from anywhere. */
const OUTSIDE = {
  connect: /^(@libsql\/client|postgres|@electric-sql\/pglite)/,
  cli: /^(node:|@libsql\/client$)/,
};

const IMPORT =
  /^(?:import|export)( type)?\b[^;"]*?(?:from )?"([^"]+)";|(typeof )?\bimport\("([^"]+)"\)/gm;

const rank = (folder) => LAYERS.findIndex((layer) => layer.includes(folder));

function fault(file, specifier, isType) {
  const [folder] = file.split("/");
  if (rank(folder) < 0) return "is in no layer";
  if (!specifier.startsWith(".")) {
    return !isType && !OUTSIDE[folder]?.test(specifier) && `imports the package ${specifier}`;
  }
  const [target] = posix.join(posix.dirname(file), specifier).split("/");
  const isAbove = rank(target) >= 0 && rank(target) < rank(folder);
  return target !== folder && !isAbove && `imports ${specifier}, against the layout`;
}

const root = new URL("../src/", import.meta.url);
const files = readdirSync(root, { recursive: true })
  .map((file) => file.replaceAll("\\", "/"))
  .filter((file) => file.endsWith(".ts"));
let imports = 0;
for (const file of files) {
  for (const match of readFileSync(new URL(file, root), "utf8").matchAll(IMPORT)) {
    if (match[2] && !/^import|from "/.test(match[0])) continue;
    imports++;
    const problem = fault(file, match[2] ?? match[4], match[1] ?? match[3]);
    if (!problem) continue;
    console.error(`src/${file} ${problem}`);
    process.exitCode = 1;
  }
}
console.log(`Layout: checked ${imports} imports in ${files.length} files`);
