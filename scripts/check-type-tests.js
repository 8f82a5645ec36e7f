// Fails if an exported function has no compiling call in tests/types/. Run it with Bun or Deno.
import { readdirSync, readFileSync } from "node:fs";
import process from "node:process";

const root = new URL("..", import.meta.url);
const read = (path) => readFileSync(new URL(path, root), "utf8");

/** A file's code, without its comments and the lines that are meant not to compile. */
const compilingCode = (text) => text.replace(/\/\/ @ts-expect-error.*\n.*|\/\/ .*/g, "");

const tests = readdirSync(new URL("tests/types/", root), { recursive: true })
  .filter((file) => file.endsWith(".ts"))
  .map((file) => compilingCode(read(`tests/types/${file}`)));

/** A module's functions and classes, and the functions of `t` and `sql`, by their dotted names. */
function functionsOf(module) {
  const named = Object.entries(module).flatMap(([name, value]) => [
    [name, value],
    ...Object.entries(value).map(([member, inner]) => [`${name}.${member}`, inner]),
  ]);
  return named.filter(([, value]) => typeof value === "function").map(([name]) => name);
}

function isCalled(name, entry, code) {
  const imports = new RegExp(`import \\{[^}]*\\b${name.split(".")[0]}\\b[^}]*\\} from "${entry}"`);
  return (
    imports.test(code) && new RegExp(`(?<![\\w.])${name.replace(".", "\\.")}[(<\`]`).test(code)
  );
}

// Its functions are those of rowkit's `t`.
const { "rowkit/t": _, ...entries } = JSON.parse(read("deno.json")).imports;

let count = 0;
for (const [entry, path] of Object.entries(entries)) {
  for (const name of functionsOf(await import(new URL(path, root).href))) {
    count++;
    if (tests.some((code) => isCalled(name, entry, code))) continue;
    console.error(`${name} of ${entry} is not called in tests/types/`);
    process.exitCode = 1;
  }
}
console.log(`Type tests: looked for ${count} functions in ${tests.length} files`);
