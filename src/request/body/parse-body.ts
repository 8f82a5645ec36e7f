import { COUNT, checkOptions, FLAG } from "../../arguments/check-options.ts";
import { misuse } from "../../error/db-error.ts";
import { type Column, type ColumnType, columnType } from "../../shape/column.ts";
import type { InferInsert, InferPatch } from "../../table/define/infer.ts";
import { LIST, RECORD } from "../../table/define/option-rules.ts";
import { infoOf, type RowOfColumns, type Table } from "../../table/define/table.ts";
import { type FieldInfo, fieldsNamed, type TableInfo } from "../../table/define/table-info.ts";
import type { Flat } from "../../table/define/write-types.ts";
import { LIMITS } from "../limits.ts";
import { choices, Refusals, refusal, shown } from "../refusal.ts";
import { fromText } from "../values.ts";
import { type Body, bodyValue, readBody } from "./body-values.ts";
import { checkStoredSize } from "./stored-size.ts";

/** What {@linkcode parseInsert} and {@linkcode parsePatch} take. */
export interface ParseBodyOptions<Written, Extra, Needed = never> {
  /** The fields that the client may give. Any other is refused. */
  readonly write: readonly Written[];
  /** Further fields that it may give, which the table does not have, each with its type. */
  readonly extra?: Extra | undefined;
  /** Those of `extra` that must be given. */
  readonly required?: readonly Needed[] | undefined;
  /** Fields that are passed over, such as a form's token and its button. */
  readonly ignore?: readonly string[] | undefined;
  /** Passes over every field that is not listed. */
  readonly ignoreUnknown?: boolean | undefined;
  /** Reads text or a plain object as a form. `FormData` and `URLSearchParams` always are. */
  readonly form?: boolean | undefined;
  /** The body's greatest size; 1,000,000 by default, which every driver can store. */
  readonly maxBytes?: number | undefined;
}

/** A checked body: the fields that were listed, and any extra ones that were given. */
export type ParsedBody<
  Fields,
  Written extends keyof Fields,
  Extra extends Record<string, Column<unknown>>,
  Needed extends keyof Extra = never,
> = Flat<Pick<Fields, Written> & Partial<RowOfColumns<Extra>> & Pick<RowOfColumns<Extra>, Needed>>;

type Options = ParseBodyOptions<string, Record<string, Column<unknown>>, string>;

const RULES = {
  write: LIST,
  extra: RECORD,
  required: LIST,
  ignore: LIST,
  ignoreUnknown: FLAG,
  form: FLAG,
  maxBytes: COUNT,
};

/** The type of each field that may be given. Throws `misuse`. */
function typesOf(table: TableInfo, options: Options, isPatch: boolean): Map<string, ColumnType> {
  checkOptions(options, RULES);
  const types = new Map<string, ColumnType>();
  for (const field of fieldsNamed(table, options.write, "write")) {
    if (isPatch ? field.isPatchable : field.isInsertable) types.set(field.name, field.type);
    else throw misuse(`write: no ${isPatch ? "patch" : "insert"} may set ${field.name}`);
  }
  for (const [name, type] of Object.entries(options.extra ?? {})) {
    if (table.byName.has(name)) throw misuse(`extra: ${name} is a field of ${table.name}`);
    types.set(name, columnType(type, `extra.${name}`));
  }
  for (const name of options.required ?? []) {
    if (!Object.hasOwn(options.extra ?? {}, name))
      throw misuse(`required: ${name} is not in extra`);
  }
  return types;
}

function isRequired(table: TableInfo, field: FieldInfo | undefined): boolean {
  if (!field || field === table.createdAt || field === table.updatedAt) return false;
  return !field.type.isNullable && !field.isGenerated && !field.default;
}

/** The value of a required field that is absent: a form leaves out checkboxes that are not ticked. */
function whenUnticked({ isForm }: Body, name: string, type: ColumnType): unknown {
  if (isForm && type.codec.kind === "bool") return fromText(type, "false", name);
  if (isForm && type.codec.kind === "array") return fromText(type, "[]", name);
  throw refusal(name, "is required");
}

function parse(table: TableInfo, given: unknown, options: Options, isPatch: boolean): unknown {
  const types = typesOf(table, options, isPatch);
  const { ignore, required, form = false, maxBytes = LIMITS.bodyBytes } = options;
  const body = readBody(given, form, maxBytes);
  const refusals = new Refusals();
  for (const name of body.fields.keys()) {
    if (types.has(name) || ignore?.includes(name) || options.ignoreUnknown) continue;
    refusals.check(() => {
      throw refusal(shown(name), `can't be written: ${choices(types.keys())}`);
    });
  }
  const row = new Map<string, unknown>();
  for (const [name, type] of types) {
    const isNeeded =
      required?.includes(name) || (!isPatch && isRequired(table, table.byName.get(name)));
    refusals.check(() => {
      const value = bodyValue(body, name, type);
      if (value !== undefined) row.set(name, value);
      else if (isNeeded) row.set(name, whenUnticked(body, name, type));
      else if (isPatch && body.isForm && body.fields.has(name))
        throw refusal(name, "can't be empty");
    });
  }
  checkStoredSize(table, row, maxBytes, refusals);
  refusals.throwIfAny();
  return Object.fromEntries(row);
}

/**
 * A row to insert, from a JSON body (parsed, or as text) or a form. A listed field that the table
 * has no default for is required. Throws `invalid_input`, whose `problems` name each field
 * that the client got wrong and what would be accepted, and `misuse` for bad options.
 */
export function parseInsert<
  T extends Table,
  Written extends keyof InferInsert<T>,
  Extra extends Record<string, Column<unknown>> = Record<never, never>,
  Needed extends keyof Extra = never,
>(
  table: T,
  body: unknown,
  options: ParseBodyOptions<Written, Extra, Needed>,
): NoInfer<ParsedBody<InferInsert<T>, Written, Extra, Needed>> {
  return parse(infoOf(table, "parseInsert"), body, options as Options, false) as never;
}

/**
 * A patch, from a JSON body (parsed, or as text) or a form. A field that is absent stays as it is,
 * and `null` clears one. It throws as {@linkcode parseInsert} does.
 */
export function parsePatch<
  T extends Table,
  Written extends keyof InferPatch<T>,
  Extra extends Record<string, Column<unknown>> = Record<never, never>,
  Needed extends keyof Extra = never,
>(
  table: T,
  body: unknown,
  options: ParseBodyOptions<Written, Extra, Needed>,
): NoInfer<ParsedBody<InferPatch<T>, Written, Extra, Needed>> {
  return parse(infoOf(table, "parsePatch"), body, options as Options, true) as never;
}
