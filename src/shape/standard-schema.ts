import { describe } from "../arguments/describe.ts";
import { DbError, misuse } from "../error/db-error.ts";

/**
 * A validator that follows Standard Schema, as Zod, Valibot and ArkType do.
 * @internal
 */
export interface StandardSchema<T = unknown> {
  /** The standard's one property. */
  readonly "~standard": {
    readonly validate: (value: unknown) => unknown;
    readonly types?: { readonly output: T } | undefined;
  };
}

/** One thing that a validator refused. */
export interface SchemaIssue {
  readonly message: string;
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[];
  readonly expected?: unknown;
}

/** The keys that lead to what an issue is about. */
export function pathOf(issue: SchemaIssue | undefined): string[] {
  return Array.from(issue?.path ?? [], (it) => String(typeof it === "object" ? it.key : it));
}

/** Whether this follows Standard Schema. */
export function isStandardSchema(value: unknown): value is StandardSchema {
  return typeof (value as StandardSchema | undefined)?.["~standard"]?.validate === "function";
}

/**
 * The schema's output for a value. A refusal is a `decode` error whose `driverError` holds the
 * validator's issues: their messages repeat values, so the error's own does not use them.
 */
export function validate(schema: StandardSchema, input: unknown): unknown {
  const result = schema["~standard"].validate(input) as { value: unknown; issues?: SchemaIssue[] };
  if (result instanceof Promise) {
    result.catch(() => {});
    throw misuse("The schema is asynchronous: rows are checked as they arrive, so it can't be");
  }
  if (!result.issues) return result.value;
  const expected = result.issues[0]?.expected;
  const keys = pathOf(result.issues[0]);
  const found = keys.reduce((parent, key) => Object(parent)[key], input);
  const wanted = typeof expected === "string" ? `wanted ${expected}` : "refused it";
  const where = keys.length ? ` at ${keys.join(".")}` : "";
  throw new DbError("decode", `the schema ${wanted}${where}, and found ${describe(found)}`, {
    column: keys[0],
    driverError: result.issues,
  });
}
