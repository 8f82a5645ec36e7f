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

// Each export's type must have a name that a declaration file can reach.
const LIBRARY = `
import { fromD1, scanIter, sql, t } from "rowkit";
import { database, dbErrorHandler, transaction } from "rowkit/hono";
import { eq, hasMany, select, store, table } from "rowkit/table";
export { connect } from "rowkit/connect";
export const db = fromD1(null as never);
export const posts = table("posts", { id: t.int, parentId: t.int }, { key: ["id"] });
export const { c, row } = posts;
export const parts = [store(db, posts), hasMany(posts, "parentId"), select(c).from(posts).where(eq(c.id, 1))];
export const middleware = [database(db), transaction(), dbErrorHandler()] as const;
for await (const id of scanIter(db, sql\`select 1\`.into(t.int))) id.toFixed();
`;
const OLDEST_TYPESCRIPT = "typescript@5.6";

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
  return folder;
}

function checkTools(folder) {
  writeFileSync(join(folder, "library.ts"), LIBRARY);
  run(folder, [...NPM, OLDEST_TYPESCRIPT, "hono@4"]);
  const flags =
    "--strict --skipLibCheck --declaration --target es2022 --module nodenext --outDir out";
  for (const tsc of [["node", "node_modules/typescript/bin/tsc"], ["tsc"]]) {
    run(folder, [...tsc, ...flags.split(" "), "library.ts"]);
  }
  run(folder, ["esbuild", "--bundle", "--format=esm", "--log-level=error", "library.ts"]);
  console.log(`It compiles from ${OLDEST_TYPESCRIPT} on, and bundles with no driver installed`);
}

try {
  const packing = ["npm", "pack", "--silent", "--pack-destination", scratch];
  const tarball = join(scratch, run(fileURLToPath(root), packing).trim().split("\n").at(-1));
  const repository = `git+${root.href.replace(/\/$/, "")}`;
  checkTools(check("npm from a tarball", [...NPM, tarball], [BUN, DENO]));
  check("npm from git", [...NPM, repository], [BUN, DENO]);
  check("bun from git", ["bun", "add", "--silent", repository], [BUN]);
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
