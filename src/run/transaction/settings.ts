import { isRecord, type OptionRules } from "../../arguments/check-options.ts";
import { DbError } from "../../error/db-error.ts";
import type { Result } from "../../shape/result.ts";
import type { Statement } from "../../sql/compile/compile.ts";
import { compile } from "../../sql/compile/compile.ts";
import type { Target } from "../../sql/compile/encode.ts";
import { Sql } from "../../sql/fragment.ts";

/**
 * Postgres settings by name, such as `role`, `search_path` or `"app.user"`.
 * @internal
 */
export type Settings = Readonly<Record<string, string | number | bigint | boolean>>;

// As a role, NULL and "none" both mean the one that logged in, which row-level security may let by.
const isSetting = ([name, value]: [string, unknown]): boolean =>
  /^(string|number|bigint|boolean)$/.test(typeof value) &&
  !(/^role$/i.test(name) && value === "none");

/** The rule for a `settings` option. */
export const SETTINGS: OptionRules[string] = [
  (value: unknown) => isRecord(value) && Object.entries(value).every(isSetting),
  'an object of strings, numbers or booleans, with no role "none"',
];

const SET = ["select current_setting(", ", true), set_config(", ", ", ", true)"];

const setting = (target: Target, name: unknown, value: unknown): Statement =>
  compile(new Sql(SET, [name, name, value]), target);

/** The statements that make settings until the transaction ends. Each returns the earlier value. */
export function settingStatements(target: Target, settings: Settings = {}): Statement[] {
  const entries = Object.entries(settings);
  if (entries.length && target.dialect.name !== "postgres") {
    throw new DbError("unsupported", "Only Postgres has settings: on SQLite, use a store's scope");
  }
  return entries.map(([name, value]) => setting(target, name, String(value)));
}

/** The statements that undo those, from their results. Releasing a savepoint does not. */
export function restoringStatements(
  target: Target,
  statements: readonly Statement[],
  results: readonly Result[],
): Statement[] {
  return statements
    .map(({ args }, i) => setting(target, args[0], results[i]?.rows[0]?.[0]))
    .reverse();
}
