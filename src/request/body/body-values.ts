import { isRecord } from "../../arguments/check-options.ts";
import { describe } from "../../arguments/describe.ts";
import { misuse } from "../../error/db-error.ts";
import type { ColumnType } from "../../shape/column.ts";
import { checkLength, readClientJson } from "../limits.ts";
import { byName, only } from "../list/parameters.ts";
import { refusal } from "../refusal.ts";
import { arrayOf, fromJson, fromText } from "../values.ts";

/** A body's fields, not yet parsed. */
export interface Body {
  readonly isForm: boolean;
  /** For a form, each is the list of its values. */
  readonly fields: ReadonlyMap<string, unknown>;
}

function formEntries(body: unknown, most: number): [string, unknown][] {
  if (body instanceof URLSearchParams || body instanceof FormData) return [...body.entries()];
  if (typeof body === "string") {
    checkLength([body], "body", most);
    return [...new URLSearchParams(body)];
  }
  if (!isRecord(body)) throw refusal("body", "must be a form");
  return Object.entries(body).flatMap(([name, values]) =>
    [values].flat().map((value): [string, unknown] => [name, value]),
  );
}

/** Reads JSON or a form of at most `most` bytes. Throws `invalid_input`. */
export function readBody(body: unknown, form: boolean, most: number): Body {
  if (body instanceof Promise || body instanceof Request) {
    throw misuse(`The body can't be ${describe(body)}: await its text() or formData()`);
  }
  if (form || body instanceof URLSearchParams || body instanceof FormData) {
    const entries = formEntries(body, most);
    checkLength(entries.flat(), "body", most);
    return { isForm: true, fields: byName(entries) };
  }
  const json = readClientJson(body, "body", most);
  if (!isRecord(json)) throw refusal("body", "must be a JSON object");
  return { isForm: false, fields: new Map(Object.entries(json)) };
}

function fromForm(type: ColumnType, values: readonly unknown[], at: string): unknown {
  const { kind, element } = type.codec;
  if (values.some((value) => typeof value !== "string")) throw refusal(at, "must be text, no file");
  const texts = values as readonly string[];
  if (element) return arrayOf(type, texts.filter(Boolean), fromText, at);
  // A hidden "0" before a checkbox is how a form sends one that is not ticked.
  const text = kind === "bool" ? (texts.at(-1) as string) : only(texts, at);
  if (text || (kind === "text" && !type.isNullable)) return fromText(type, text, at);
  return type.isNullable ? null : undefined;
}

/** A field's value. It is `undefined` for an empty field of a form whose type has no empty value. */
export function bodyValue({ isForm, fields }: Body, name: string, type: ColumnType): unknown {
  const given = fields.get(name);
  if (given === undefined) return undefined;
  return isForm ? fromForm(type, given as unknown[], name) : fromJson(type, given, name);
}
