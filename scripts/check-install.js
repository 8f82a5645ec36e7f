// Installs the committed package in an empty folder, in each way that the README names, and uses it.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const root = new URL("..", import.meta.url);
const scratch = mkdtempSync(join(tmpdir(), "rowkit-install-"));
const run = (cwd, [program, ...args]) =>
  execFileSync(program, args, { cwd, encoding: "utf8", stdio: ["ignore", "pipe", "inherit"] });

const PROGRAM = `
import { inArgs, scanRow, sql, t } from "rowkit";
import { connect } from "rowkit/connect";
await using db = await connect(":memory:");
const query = sql\`select 9007199254740993 as big where 2 in \${inArgs([1, 2])}\`;
const { big } = await scanRow(db, query.into(t.row({ big: t.bigint })));
console.log(big.toString());
`;

const BUN = ["bun", "--no-install", "main.ts"];
const DENO = ["deno", "run", "--check", "-A", "main.ts"];
const NPM = ["npm", "install", "--no-audit", "--no-fund", "--loglevel=error"];

function check(name, install, uses) {
  const folder = join(scratch, name.replaceAll(/\W+/g, "-"));
  mkdirSync(folder);
  writeFileSync(join(folder, "package.json"), '{ "name": "app", "type": "module" }');
  writeFileSync(join(folder, "main.ts"), PROGRAM);
  run(folder, install);
  for (const use of uses) assert.equal(run(folder, use), "9007199254740993\n");
  console.log(
    `Installed by ${name}, it runs a query on ${uses.map(([first]) => first).join(" and ")}`,
  );
}

try {
  const packing = ["npm", "pack", "--silent", "--pack-destination", scratch];
  const tarball = join(scratch, run(fileURLToPath(root), packing).trim().split("\n").at(-1));
  const repository = `git+${root.href.replace(/\/$/, "")}`;
  check("npm from a tarball", [...NPM, tarball], [BUN, DENO]);
  check("npm from git", [...NPM, repository], [BUN, DENO]);
  check("bun from git", ["bun", "add", "--silent", repository], [BUN]);
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
