// Stands in for the guide's install commands, with this checkout and the packages that it has.
import { cpSync, existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { inCheckout, isNotBuilt } from "../cli/project.js";

/** The settings of `bun init`. */
const compilerOptions = {
  lib: ["ESNext"],
  target: "ESNext",
  module: "Preserve",
  types: ["bun"],
  allowImportingTsExtensions: true,
  verbatimModuleSyntax: true,
  noEmit: true,
  strict: true,
  skipLibCheck: true,
  noUncheckedIndexedAccess: true,
  noImplicitOverride: true,
};

/** Only what Git has, and with no packages of its own: one that the guide forgets is missing. */
function copyRowkit(to) {
  for (const name of ["package.json", "deno.json", "mod.ts", "src", "dist"]) {
    cpSync(inCheckout(name), join(to, name), { recursive: true, filter: isNotBuilt });
  }
}

function link(target, path) {
  mkdirSync(dirname(path), { recursive: true });
  symlinkSync(target, path, "junction");
}

function addPackage(app, name) {
  const manifest = join(app, "package.json");
  const { dependencies } = existsSync(manifest) ? JSON.parse(readFileSync(manifest, "utf8")) : {};
  const added = { type: "module", dependencies: { ...dependencies, [name]: "*" } };
  writeFileSync(manifest, JSON.stringify(added));
  link(inCheckout(`node_modules/${name}`), join(app, "node_modules", name));
  // Deno looks for a package beside the module that imports it, when there is a node_modules.
  link(inCheckout(`node_modules/${name}`), join(app, "../node_modules", name));
}

/** Whether a command of the guide installs something. */
export const isInstall = (command) => /^(git clone|bun init|(bun|deno) add) /.test(command);

/** Does what that command would do in the folder `app`, with no registry. */
export function installOffline(app, command) {
  const [, verb, ...words] = command.split(" ");
  if (verb === "clone") {
    // Deno fetches Node's types by itself, unless there is a node_modules, as here.
    addPackage(app, "@types/node");
    return copyRowkit(join(app, words[1]));
  }
  if (verb === "init") {
    link(inCheckout("node_modules/bun-types"), join(app, "node_modules/@types/bun"));
    return writeFileSync(join(app, "tsconfig.json"), JSON.stringify({ compilerOptions }));
  }
  for (const word of words.filter((each) => !each.startsWith("--"))) {
    if (word.startsWith("git+")) {
      copyRowkit(join(app, "node_modules/rowkit"));
      mkdirSync(join(app, "node_modules/.bin"));
      symlinkSync("../rowkit/src/cli/bin.js", join(app, "node_modules/.bin/rowkit"));
    } else {
      addPackage(app, word.replace(/^npm:|@\d+$/g, ""));
    }
  }
}
