// Compares the declarations of every entry point with tests/rowkit.api.md. With --write, it
// replaces that report instead. `npm run prepare` must have written the declarations.
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { Extractor, ExtractorConfig } from "@microsoft/api-extractor";

const root = fileURLToPath(new URL("..", import.meta.url));
const packageJsonFullPath = join(root, "package.json");
const { exports } = JSON.parse(readFileSync(packageJsonFullPath, "utf8"));
const scratch = join(root, "dist/types/report");
const entry = `${scratch}.d.ts`;

const lines = Object.entries(exports).map(([path, { types }]) => {
  const name = `rowkit${path.slice(1).replace("/", "_")}`;
  const from = types.replace("/dist/types", "").replace(".d.ts", ".js");
  return `import * as ${name} from "${from}";\nexport { ${name} };\n`;
});
writeFileSync(entry, lines.join(""));

const silent = { default: { logLevel: "none", addToApiReportFile: false } };
const configObject = {
  projectFolder: root,
  mainEntryPointFilePath: entry,
  newlineKind: "lf",
  compiler: {
    overrideTsconfig: {
      compilerOptions: { module: "nodenext", lib: ["esnext", "dom"], types: [], strict: true },
      files: [entry],
    },
  },
  apiReport: {
    enabled: true,
    reportFileName: "rowkit",
    reportFolder: join(root, "tests"),
    reportTempFolder: scratch,
    // A type that no entry point exports is still a promise, if a signature uses it.
    includeForgottenExports: true,
  },
  messages: { extractorMessageReporting: silent, tsdocMessageReporting: silent },
};

try {
  const config = ExtractorConfig.prepare({ configObject, packageJsonFullPath });
  const localBuild = process.argv.includes("--write");
  const { succeeded } = Extractor.invoke(config, { localBuild, printApiReportDiff: true });
  if (!succeeded) {
    console.error("The API has changed. If that breaks no program, run: npm run api");
    process.exitCode = 1;
  }
} finally {
  for (const path of [entry, scratch]) rmSync(path, { recursive: true, force: true });
}
