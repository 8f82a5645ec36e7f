import { parseArgs } from "node:util";
import { type Command, OPTIONS, type Options, UsageError } from "./command.ts";

/** A command line, understood. It has no command if it only asks for help. */
export interface CommandLine {
  readonly command: Command | undefined;
  readonly operands: readonly string[];
  readonly options: Options;
}

const usage = ({ name, operands }: Command): string => [name, ...operands].join(" ");

function columns(rows: readonly (readonly [string, string])[]): string {
  const width = Math.max(...rows.map(([left]) => left.length));
  return rows.map(([left, right]) => `  ${left.padEnd(width)}  ${right}`).join("\n");
}

/** The help of one command, or of them all. */
export function helpText(commands: readonly Command[], command: Command | undefined): string {
  const options = [...(command?.options ?? ["url" as const]), "json", "help"] as const;
  const rows = options.map((name) => {
    const [value, meaning] = command?.help?.[name] ?? OPTIONS[name];
    return [`--${name}${value && ` <${value}>`}`, meaning] as const;
  });
  const opening = command
    ? `Usage: rowkit ${usage(command)} [options]\n\n${command.summary}.`
    : `Usage: rowkit <command> [options]\n\n${columns(commands.map((each) => [usage(each), each.summary]))}\n\nEach command has further options, and its own --help.`;
  const codes =
    "Exit codes: 0 all is well; 1 a failure, or drift; 2 a mistake on the command line.";
  return `${opening}\n\nOptions:\n${columns(rows)}\n\n${codes}`;
}

function readOptions(args: readonly string[]): { words: string[]; options: Options } {
  const types = Object.entries(OPTIONS).map(([name, [value]]) => [
    name,
    { type: value ? "string" : "boolean" },
  ]);
  const { tokens, positionals } = parseArgs({
    args: [...args],
    options: { ...Object.fromEntries(types), help: { type: "boolean", short: "h" } },
    strict: false,
    tokens: true,
  });
  const options: Record<string, string | boolean> = {};
  for (const token of tokens) {
    if (token.kind !== "option") continue;
    const { name, rawName, value, inlineValue } = token;
    if (!Object.hasOwn(OPTIONS, name)) throw new UsageError(`Unknown option ${rawName}`);
    const earlier = options[name];
    if (earlier && name !== "rename") throw new UsageError(`${rawName} is given twice`);
    const [wanted] = OPTIONS[name as keyof Options];
    if (wanted && (!value || (!inlineValue && value.startsWith("--")))) {
      throw new UsageError(`${rawName} needs a value: ${rawName} <${wanted}>`);
    }
    if (!wanted && value !== undefined) throw new UsageError(`${rawName} takes no value`);
    options[name] = earlier ? `${earlier},${value}` : (value ?? true);
  }
  return { words: positionals, options };
}

/** Reads the arguments. Throws `UsageError`, which never repeats a word that might be a URL. */
export function readCommandLine(
  args: readonly string[],
  commands: readonly Command[],
): CommandLine {
  const { words, options } = readOptions(args[0] === "help" ? [...args.slice(1), "--help"] : args);
  const command = commands.find(({ name }) =>
    name.split(" ").every((word, i) => words[i] === word),
  );
  const operands = words.slice(command?.name.split(" ").length);
  if (options.help) return { command, operands, options };
  if (!command) {
    const problem = words.length ? "Unknown command. Valid commands" : "Give a command";
    throw new UsageError(`${problem}: ${commands.map(({ name }) => name).join(", ")}`);
  }
  const takesMore = command.operands.at(-1)?.endsWith("...");
  const surplus = operands.length - (options.through ? 0 : command.operands.length);
  const isOptional = !operands.length && command.operands[0]?.startsWith("[");
  if ((surplus < 0 && !isOptional) || (surplus > 0 && !takesMore)) {
    throw new UsageError(`Write it as: rowkit ${usage(command)} [options]`);
  }
  const stray = Object.keys(options).find(
    (name) => name !== "json" && !command.options.includes(name as keyof Options),
  );
  if (stray) throw new UsageError(`${command.name} has no option --${stray}`);
  return { command, operands, options };
}
