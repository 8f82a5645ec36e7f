import { existsSync, readFileSync } from "node:fs";
import process from "node:process";
import { flywayVariable } from "../../migrate/files/placeholders.ts";

const SETTING = /^flyway\.(placeholders\..+|placeholder(Prefix|Suffix|Replacement))$/;
/** The strings, numbers and booleans of TOML that stand on one line. */
const TOML_VALUE = /^("(?:[^"\\]|\\["\\nrt])*"|'[^']*'|[\w.+-]+)\s*(#.*)?$/;

function tomlValue(text: string): string | undefined {
  const value = TOML_VALUE.exec(text)?.[1];
  if (value?.startsWith('"')) return JSON.parse(value.replaceAll("\t", "\\t"));
  return value?.startsWith("'") ? value.slice(1, -1) : value;
}

/** A file's settings. A value that is not plain is left out, so its placeholder is refused by name. */
function readSettings(path: string): Map<string, string> {
  const settings = new Map<string, string>();
  let table = "";
  for (const line of readFileSync(path, "utf8").split(/\r?\n/)) {
    const heading = /^\s*\[(.+?)\]/.exec(line)?.[1];
    if (heading) table = `${heading.trim()}.`;
    const [, key, text = ""] = /^\s*([\w."-]+)\s*=\s*(.*?)\s*$/.exec(line) ?? [];
    const isToml = path.endsWith(".toml");
    const value = isToml ? tomlValue(text) : text;
    if (!key || value === undefined || value.endsWith("\\") || /\$\{.+\}/.test(value)) continue;
    settings.set(table + key.replaceAll('"', ""), value);
  }
  return settings;
}

/** Adds the placeholders of the working folder's Flyway settings to the environment, which wins. */
export function loadFlywaySettings(): void {
  // Flyway's own names may have a hyphen, which a shell can't export.
  for (const [name, value] of Object.entries(process.env)) {
    if (name.startsWith("FLYWAY_PLACEHOLDERS_")) process.env[flywayVariable(name.slice(7))] = value;
  }
  for (const path of ["flyway.user.toml", "flyway.toml", "flyway.conf"].filter(existsSync)) {
    for (const [key, value] of readSettings(path)) {
      const [, setting, word] = SETTING.exec(key) ?? [];
      if (setting) process.env[flywayVariable(word ? `placeholder.${word}` : setting)] ??= value;
    }
  }
}
