import process from "node:process";
import { isDbError } from "../error/db-error.ts";
import { UsageError } from "./command.ts";
import { helpText, readCommandLine } from "./command-line.ts";
import { diff } from "./diff/diff.ts";
import { loadEnvFile } from "./env-file.ts";
import { generate } from "./generate/generate.ts";
import { lint } from "./lint/lint.ts";
import { adopt } from "./migrate/adopt.ts";
import { bundle } from "./migrate/bundle.ts";
import { down, mark, status, up } from "./migrate/migrate.ts";
import { create } from "./migrate/new-migration.ts";
import { check } from "./schema/check.ts";
import { pull } from "./schema/pull.ts";

const COMMANDS = [create, diff, up, down, status, mark, adopt, bundle, pull, check, generate, lint];

/** Exiting would drop whatever a slow pipe has not taken yet. */
const writes: Promise<unknown>[] = [];

function writer(stream: typeof process.stdout | typeof process.stderr): (text: string) => void {
  // A reader such as `head` may leave early, which must not cut a run of migrations short.
  stream.on("error", (error: { code?: string }) => {
    if (error.code !== "EPIPE") throw error;
  });
  return (text) => void writes.push(new Promise((written) => stream.write(text, written)));
}

const print = writer(process.stdout);
const warn = writer(process.stderr);

async function main(args: readonly string[]): Promise<number> {
  const isJson = args.includes("--json");
  const result: Record<string, unknown> = {};
  let code: number;
  try {
    const { command, operands, options } = readCommandLine(args, COMMANDS);
    if (!command || options.help) {
      print(`${helpText(COMMANDS, command)}\n`);
      return 0;
    }
    loadEnvFile();
    const printsModule = command.options.includes("out") && !options.out;
    const progress = isJson || printsModule ? warn : print;
    const say = (line: string): void => progress(`${line}\n`);
    code = (await command.run({ operands, options, result, say, print })) ? 0 : 1;
  } catch (error) {
    const isUsage = error instanceof UsageError;
    const message = error instanceof Error ? error.message : String(error);
    warn(`rowkit: ${message}\n${isUsage ? "See rowkit --help.\n" : ""}`);
    result.error = isDbError(error) ? error : { kind: isUsage ? "usage" : "other", message };
    code = isUsage ? 2 : 1;
  }
  if (isJson) print(`${JSON.stringify({ ok: !code, ...result }, null, 2)}\n`);
  return code;
}

const code = await main(process.argv.slice(2));
await Promise.all(writes);
// The user's module may have opened a pool or a server, which would keep the process alive.
process.exit(code);
