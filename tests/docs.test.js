import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { temporaryFolder } from "./support/folders.js";
import { emptyPostgres, stopPostgres } from "./support/postgres.js";
import { tsc } from "./support/programs.js";
import { isBun, noPermissions, runScript } from "./support/runtime.js";
import { teardown, test } from "./support/test.js";

const root = fileURLToPath(new URL("..", import.meta.url));
const read = (page) => readFileSync(join(root, page), "utf8");
const pages = () => [
  "README.md",
  "CONTRIBUTING.md",
  ...readdirSync(join(root, "docs"))
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];
const examples = (page) => [...read(page).matchAll(/^```ts\n(.*?)^```/gms)].map(([, code]) => code);

function run([program, ...args], options) {
  const { status, stdout, stderr } = spawnSync(program, args, {
    cwd: root,
    encoding: "utf8",
    ...options,
  });
  assert.equal(status, 0, stdout + stderr);
  return stdout;
}

test("the docs' examples and the type tests pass the type checker", { skip: noPermissions }, () => {
  using folder = temporaryFolder();
  // The guide's files import each other, and tests/guide checks them together.
  const standalone = pages().filter((page) => page !== "docs/getting-started.md");
  const files = standalone.flatMap((page) =>
    examples(page).map((code, i) => {
      const file = folder.file(`${page.replace(/\W/g, "-")}-${i + 1}.ts`);
      writeFileSync(file, code);
      return file;
    }),
  );
  assert.ok(files.length > 20, "the examples were not found");
  const settings = {
    extends: join(root, "tsconfig.json"),
    files,
    include: [join(root, "tests/types")],
  };
  writeFileSync(folder.file("tsconfig.json"), JSON.stringify(settings));
  writeFileSync(folder.file("package.json"), '{ "type": "module" }');
  symlinkSync(join(root, "node_modules"), folder.file("node_modules"), "junction");
  run(tsc("-p", folder.path));
});

test("the README's example runs, and prints what it says", { skip: noPermissions }, () => {
  const [code] = examples("README.md");
  const fromInput = isBun ? ["run", "-"] : ["run", "--ext=ts", "-"];
  const printed = run([process.execPath, ...fromInput], {
    input: code,
    env: { ...process.env, NO_COLOR: "1" },
  });
  const promised = [...code.matchAll(/console\.log\(.*\/\/ (.*)/g)].map(([, line]) => `${line}\n`);
  assert.equal(printed, promised.join(""));
});

test("the quickstart tells the same story on both engines", { skip: noPermissions }, async () => {
  const tour = (DATABASE_URL) =>
    run(runScript("examples/quickstart.ts"), { env: { ...process.env, DATABASE_URL } }).replace(
      /.*\n/,
      "",
    );
  const story = tour("");
  assert.match(story, /6200 cents in all.*has 700.*still has 700.*: 201.*: 409/s);
  assert.equal(tour(await emptyPostgres()), story);
});

test("every link between pages leads to a page and a heading", { skip: noPermissions }, () => {
  const anchors = (page) =>
    [...read(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  for (const page of pages()) {
    const prose = read(page).replace(/^```.*?^```/gms, "");
    for (const [link, path, anchor] of prose.matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)) {
      const target = path ? join(dirname(page), path) : page;
      assert.ok(existsSync(join(root, target)), `${page}: ${link}`);
      assert.ok(!anchor || anchors(target).includes(anchor), `${page}: ${link}`);
    }
  }
});

test("the README lists every page of the manual", { skip: noPermissions }, () => {
  const [, manual] = read("README.md").split("## The manual");
  const unlisted = pages().filter((page) => page !== "README.md" && !manual.includes(`(${page})`));
  assert.deepEqual(unlisted, []);
});

teardown("Postgres", stopPostgres);
