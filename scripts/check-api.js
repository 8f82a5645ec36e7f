// Compares the declarations of every entry point with tests/rowkit.api.md. With --write, it
// replaces that report instead. `npm run prepare` must have written the declarations.
import { spawnSync } from "node:child_process";
import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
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
    reportFolder: scratch,
    reportTempFolder: join(scratch, "temp"),
    // A type that no entry point exports is still a promise, if a signature uses it.
    includeForgottenExports: true,
  },
  messages: { extractorMessageReporting: silent, tsdocMessageReporting: silent },
};

/** The names in each entry point are sorted, so that moving a file changes nothing. */
const sorted = (report) =>
  report.replace(/(?<=^ {4}export \{\n)[^}]*(?=\n {4}\})/gm, (names) =>
    names.split(",\n").sort().join(",\n"),
  );

try {
  mkdirSync(scratch);
  const config = ExtractorConfig.prepare({ configObject, packageJsonFullPath });
  const { succeeded } = Extractor.invoke(config, {
    localBuild: true,
    messageCallback: (message) => {
      message.handled = message.logLevel !== "error";
    },
  });
  const [made, kept] = [scratch, join(root, "tests")].map((at) => join(at, "rowkit.api.md"));
  const report = sorted(readFileSync(made, "utf8"));
  if (!succeeded) process.exitCode = 1;
  if (process.argv.includes("--write")) {
    writeFileSync(kept, report);
  } else if (report !== readFileSync(kept, "utf8")) {
    writeFileSync(made, report);
    spawnSync("git", ["--no-pager", "diff", "--no-index", kept, made], { stdio: "inherit" });
    console.error("The API has changed. If that breaks no program, run: npm run api");
    process.exitCode = 1;
  }
} finally {
  for (const path of [entry, scratch]) rmSync(path, { recursive: true, force: true });
}
