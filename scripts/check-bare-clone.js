// Type-checks each entry point with Deno in a clone that has nothing installed: from within it, and
// from a project of a user's beside it. It checks what is committed.
import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

/** The one package that an entry point can't be checked without. */
const NEEDS = { "./hono": "hono" };

const root = fileURLToPath(new URL("..", import.meta.url));
const scratch = mkdtempSync(join(tmpdir(), "rowkit-bare-"));
const [clone, app] = [join(scratch, "rowkit"), join(scratch, "app")];
const run = (cwd, program, ...args) => execFileSync(program, args, { cwd, stdio: "inherit" });

try {
  run(root, "git", "clone", "--quiet", ".", clone);
  mkdirSync(app);
  const { exports } = JSON.parse(readFileSync(join(clone, "deno.json"), "utf8"));
  const alone = Object.keys(exports).filter((entry) => !NEEDS[entry]);
  run(clone, "deno", "check", "--quiet", ...alone.map((entry) => exports[entry]));
  const imports = alone.map((entry) => `import "../rowkit/${exports[entry]}";\n`);
  writeFileSync(join(app, "main.ts"), imports.join(""));
  // Without --no-npm, Deno would fetch a package that an entry point has come to need.
  run(app, "deno", "check", "--quiet", "--no-npm", "main.ts");
  console.log(`With no package, Deno checks ${alone.join(" ")}`);
  for (const [entry, name] of Object.entries(NEEDS)) {
    const [from, to] = [root, clone].map((folder) => join(folder, "node_modules", name));
    cpSync(from, to, { recursive: true, dereference: true });
    run(clone, "deno", "check", "--quiet", exports[entry]);
    console.log(`With only ${name}, Deno checks ${entry}`);
  }
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
