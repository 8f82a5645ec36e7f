import { existsSync, readFileSync, statSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join, relative, resolve } from "node:path";

/** What is read of tsconfig.json, deno.json and package.json. */
interface Settings {
  readonly extends?: string | string[];
  readonly imports?: Record<string, unknown>;
  readonly compilerOptions?: {
    readonly baseUrl?: string;
    readonly paths?: Record<string, string[]>;
    readonly allowImportingTsExtensions?: boolean;
    readonly rewriteRelativeImportExtensions?: boolean;
  };
}

interface SettingsFile extends Settings {
  readonly folder: string;
}

/** A JSON file that may have comments and trailing commas. One that is broken says nothing. */
function readSettings(path: string): SettingsFile {
  const keepStrings = (found: string): string => (found.startsWith('"') ? found : "");
  const text = readFileSync(path, "utf8")
    .replace(/"(?:[^"\\]|\\.)*"|\/\/.*|\/\*[\s\S]*?\*\/|^\ufeff/g, keepStrings)
    .replace(/"(?:[^"\\]|\\.)*"|,(?=\s*[}\]])/g, keepStrings);
  try {
    return { ...JSON.parse(text), folder: dirname(path) };
  } catch {
    return { folder: dirname(path) };
  }
}

function findUp(folder: string, ...names: string[]): string | undefined {
  const found = names.map((name) => join(folder, name)).find((path) => existsSync(path));
  return found ?? (dirname(folder) === folder ? undefined : findUp(dirname(folder), ...names));
}

const denoConfig = (folder: string) => findUp(folder, "deno.json", "deno.jsonc");

/** A tsconfig.json, and then those that it extends, the strongest first. */
function tsconfigs(path: string | undefined, depth = 0): SettingsFile[] {
  if (!path || depth > 10) return [];
  const settings = readSettings(path);
  const bases = [settings.extends ?? []].flat().flatMap((name) => {
    try {
      return tsconfigs(createRequire(path).resolve(name), depth + 1).toReversed();
    } catch {
      return [];
    }
  });
  return [settings, ...bases.toReversed()];
}

/** How the module `from` imports the module `to`, in the way that its project's compiler takes. */
export function importSpecifier(from: string, to: string): string {
  const folder = dirname(resolve(from));
  const path = relative(folder, resolve(to))
    .replaceAll("\\", "/")
    .replace(/^(?!\.\.\/)/, "./");
  const configs = tsconfigs(findUp(folder, "tsconfig.json"));
  const keepsExtension =
    !configs.length ||
    denoConfig(folder) ||
    configs.some(
      ({ compilerOptions: options }) =>
        options?.allowImportingTsExtensions || options?.rewriteRelativeImportExtensions,
    );
  return keepsExtension ? path : path.replace(/\.([cm]?)tsx?$/, ".$1js");
}

/** Each alias that holds in a folder: a pattern with at most one `*`, and the path it stands for. */
function aliasesIn(folder: string): [pattern: string, target: string][] {
  const configs = tsconfigs(findUp(folder, "tsconfig.json", "jsconfig.json"));
  const based = configs.find(({ compilerOptions }) => compilerOptions?.baseUrl);
  const base = based && resolve(based.folder, based.compilerOptions?.baseUrl ?? "");
  const owner = configs.find(({ compilerOptions }) => compilerOptions?.paths);
  const aliases = Object.entries(owner?.compilerOptions?.paths ?? {}).flatMap(
    ([pattern, targets]) =>
      targets.map((target): [string, string] => [
        pattern,
        resolve(base ?? owner?.folder ?? "", target),
      ]),
  );
  for (const path of [denoConfig(folder), findUp(folder, "package.json")]) {
    const settings = path ? readSettings(path) : undefined;
    for (const [pattern, given] of Object.entries(settings?.imports ?? {})) {
      const target = typeof given === "string" ? given : Object(given).default;
      if (!settings || typeof target !== "string") continue;
      const star = pattern.endsWith("/") ? "*" : "";
      const isPath = target.startsWith(".");
      aliases.push([pattern + star, isPath ? join(settings.folder, target + star) : target + star]);
    }
  }
  return base ? [...aliases, ["*", join(base, "*")]] : aliases;
}

const ENDINGS = [
  "",
  ".ts",
  ".tsx",
  ".mts",
  ".js",
  ".jsx",
  ".mjs",
  "/index.ts",
  "/index.tsx",
  "/index.js",
];

function fileAt(path: string): string | undefined {
  const sources = [path.replace(/\.([cm]?)js(x?)$/, ".$1ts$2"), path.replace(/\.js$/, ".tsx")];
  return [...sources, ...ENDINGS.map((ending) => path + ending)].find(
    (each) => existsSync(each) && statSync(each).isFile(),
  );
}

/** Makes a function that finds the user's file that an import names. A package gives nothing. */
export function importResolver(): (specifier: string, importer: string) => string | undefined {
  const known = new Map<string, ReturnType<typeof aliasesIn>>();
  return (specifier, importer) => {
    const folder = dirname(resolve(importer));
    if (specifier.startsWith(".")) return fileAt(resolve(folder, specifier));
    const aliases = known.get(folder) ?? aliasesIn(folder);
    known.set(folder, aliases);
    for (const [pattern, target] of aliases) {
      const [start = "", end] = pattern.split("*");
      const matches =
        end === undefined
          ? specifier === start
          : specifier.startsWith(start) && specifier.endsWith(end);
      const rest = specifier.slice(start.length, specifier.length - (end?.length ?? 0));
      const found = matches && fileAt(target.replace("*", () => rest));
      if (found) return found;
    }
    return undefined;
  };
}
