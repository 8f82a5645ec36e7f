import process from "node:process";
import { isDbError } from "../error/db-error.ts";
import { bundle } from "./bundle.ts";
import { check } from "./check.ts";
import { UsageError } from "./command.ts";
import { helpText, readCommandLine } from "./command-line.ts";
import { down, mark, status, up } from "./migrate.ts";
import { create } from "./new-migration.ts";
import { pull } from "./pull.ts";

const COMMANDS = [create, up, down, status, mark, bundle, pull, check];

async function main(args: readonly string[]): Promise<number> {
  const isJson = args.includes("--json");
  const result: Record<string, unknown> = {};
  let code: number;
  try {
    const { command, operands, options } = readCommandLine(args, COMMANDS);
    if (!command || options.help) {
      process.stdout.write(`${helpText(COMMANDS, command)}\n`);
      return 0;
    }
    const printsModule = command.options.includes("out") && !options.out;
    const progress = isJson || printsModule ? process.stderr : process.stdout;
    const say = (line: string): void => void progress.write(`${line}\n`);
    code = (await command.run({ operands, options, result, say })) ? 0 : 1;
  } catch (error) {
    const isUsage = error instanceof UsageError;
    const message = error instanceof Error ? error.message : String(error);
    process.stderr.write(`rowkit: ${message}\n${isUsage ? "See rowkit --help.\n" : ""}`);
    result.error = isDbError(error) ? error : { kind: isUsage ? "usage" : "other", message };
    code = isUsage ? 2 : 1;
  }
  if (isJson) process.stdout.write(`${JSON.stringify({ ok: !code, ...result }, null, 2)}\n`);
  return code;
}

const streams = [process.stdout, process.stderr];
// A reader such as `head` may leave early, which must not cut a run of migrations short.
for (const stream of streams) {
  stream.on("error", (error) => {
    if ((error as { code?: string }).code !== "EPIPE") throw error;
  });
}
const code = await main(process.argv.slice(2));
// The user's module may have opened a pool or a server, which would keep the process alive.
await Promise.all(streams.map((stream) => new Promise((flushed) => stream.write("", flushed))));
process.exit(code);
