import { lineAt } from "../../sql/parse/tokenizer.ts";

interface Host {
  readonly process?: { readonly env?: Readonly<Record<string, string | undefined>> };
  readonly Deno?: { readonly permissions: { querySync(query: object): { state: string } } };
}

/** A text with its placeholders filled in, and why it must not run if one is left. */
export interface Filled {
  readonly text: string;
  readonly refusal?: string | undefined;
}

/** The comment by which a file is a tool's that fills in templates, and what those look like. */
const TEMPLATES: readonly (readonly [tool: string, marker: RegExp, template: RegExp])[] = [
  ["goose", /^--\s*\+goose\s+envsub\s+on\b/im, /\$\{\w[^}\n]{0,99}\}|\$[A-Z_]+\b(?!\$)/],
  ["Liquibase", /^\s*--\s*liquibase formatted/i, /\$\{\w[^}\n]{0,99}\}/],
  ["tern", /^---- (create above|tern:)/m, /\{\{-?\s*(\.|template |env )[^}\n]{0,99}\}\}/],
];

/** The environment variable for one of Flyway's settings, such as `placeholders.table-name`. */
export const flywayVariable = (setting: string): string =>
  `FLYWAY_${setting.replace(/[^a-z\d]/gi, "_").toUpperCase()}`;

function readVariable(variable: string): string | undefined {
  const { Deno, process } = globalThis as Host;
  // Deno would stop to ask for leave.
  const permission = Deno?.permissions.querySync({ name: "env", variable }).state ?? "granted";
  return permission === "granted" ? process?.env?.[variable] : undefined;
}

/** Fills in Flyway's placeholders from the environment. */
export function fillPlaceholders(text: string): Filled {
  if (/^false$/i.test(readVariable("FLYWAY_PLACEHOLDER_REPLACEMENT") ?? "")) return { text };
  const prefix = readVariable("FLYWAY_PLACEHOLDER_PREFIX") || "${";
  const suffix = readVariable("FLYWAY_PLACEHOLDER_SUFFIX") || "}";
  let filled = "";
  let copied = 0;
  for (let start = text.indexOf(prefix); start >= 0; start = text.indexOf(prefix, copied)) {
    const end = text.indexOf(suffix, start + prefix.length);
    if (end < 0) break;
    const name = text.slice(start + prefix.length, end);
    const variable = flywayVariable(`placeholders.${name}`);
    const value = readVariable(variable);
    if (value === undefined) {
      const problem = `has no value for Flyway's placeholder ${prefix}${name.slice(0, 100)}${suffix} at line ${lineAt(text, start)}`;
      const advice = `set ${variable.slice(0, 120)}, or FLYWAY_PLACEHOLDER_REPLACEMENT=false if it is plain text`;
      return { text, refusal: `${problem}: ${advice}` };
    }
    filled += text.slice(copied, start) + value;
    copied = end + suffix.length;
  }
  return { text: filled + text.slice(copied) };
}

/** Why a text must not run, if it has a template that its tool would fill in. */
export function templateRefusal(text: string): string | undefined {
  for (const [tool, marker, template] of TEMPLATES) {
    const found = marker.test(text) && template.exec(text);
    if (!found) continue;
    const problem = `has ${found[0]} at line ${lineAt(text, found.index)}, which ${tool} fills in`;
    return `${problem} and rowkit doesn't: write its value`;
  }
  return undefined;
}
