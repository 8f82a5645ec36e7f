import { describe } from "../arguments/describe.ts";
import { misuse } from "../error/db-error.ts";
import { ColumnType } from "../shape/column.ts";
import { type Infer, type ROW, RowType, type Shape } from "../shape/row.ts";
import { isStandardSchema } from "../shape/standard-schema.ts";
import { display } from "./compile/display.ts";
import type { Target } from "./compile/encode.ts";
import { templateFor } from "./compile/template.ts";
import { WRITTEN, Writer } from "./compile/writer.ts";

/** Marks a fragment, for the type checker only. */
export declare const FRAGMENT: unique symbol;

/** A piece of SQL with its values. It is immutable, and does nothing until it is run. */
export interface Fragment {
  /** @internal */
  readonly [FRAGMENT]: true;
  /** The same SQL, with the shape that each of its rows is checked against. */
  into<S extends Shape>(shape: S): Query<Infer<S>>;
}

/** A fragment whose rows are `T`. */
export interface Query<T> extends Fragment {
  /** @internal */
  readonly [ROW]: T;
}

/** The type of a query's rows. With no shape, they are records of unchecked values. */
export type RowOf<Q extends Fragment> = Q extends Query<infer T> ? T : Record<string, unknown>;

/**
 * A part of a fragment that depends on the dialect. It writes itself out, or returns a fragment
 * or a value to stand in its place.
 */
export class Deferred {
  readonly expand: (writer: Writer) => unknown;

  constructor(expand: (writer: Writer) => unknown) {
    this.expand = expand;
  }
}

/** The one class behind {@linkcode Fragment}. Its fields are private, so it prints no values. */
export class Sql implements Fragment {
  declare readonly [FRAGMENT]: true;
  readonly #strings: readonly string[] | undefined;
  readonly #values: readonly unknown[];
  readonly #shape: Shape | undefined;

  /**
   * `values` go between `strings`, on whose identity their checked form is cached. With no
   * strings they follow one another. Each is a fragment, a `Deferred` or a value to bind.
   */
  constructor(strings: readonly string[] | undefined, values: readonly unknown[], shape?: Shape) {
    this.#strings = strings;
    this.#values = values;
    this.#shape = shape;
  }

  into<S extends Shape>(shape: S): Query<Infer<S>> {
    if (!(shape instanceof RowType || shape instanceof ColumnType || isStandardSchema(shape))) {
      const shapes = "t.row({…}), a column type, a table's .row or a Standard Schema";
      throw misuse(`into() takes ${shapes}, not ${describe(shape)}`);
    }
    return new Sql(this.#strings, this.#values, shape) as Fragment as Query<Infer<S>>;
  }

  /** What `console.log` shows, on every runtime: the SQL, and no value. */
  [Symbol.for("nodejs.util.inspect.custom")](): string {
    try {
      return `sql\`${write(this, { dialect: display, dates: undefined })}\``;
    } catch (error) {
      return `sql\`…\` (${(error as Error).message})`;
    }
  }

  static strings(fragment: Sql): readonly string[] | undefined {
    return fragment.#strings;
  }

  static values(fragment: Sql): readonly unknown[] {
    return fragment.#values;
  }

  static shape(fragment: Sql): Shape | undefined {
    return fragment.#shape;
  }
}

/** Writes a fragment out, with a stack of its own: fragments can nest deeper than calls can. */
export function write(fragment: Sql, target: Target): Writer {
  const writer = new Writer(target);
  const stack: [pieces: readonly string[] | undefined, values: readonly unknown[], next: number][] =
    [[undefined, [fragment], 0]];
  for (let frame = stack.at(-1); frame; frame = stack.at(-1)) {
    const [pieces, values] = frame;
    const at = frame[2]++;
    if (pieces) writer.text(pieces[at] as string);
    if (at === values.length) {
      stack.pop();
      continue;
    }
    const value = values[at];
    const part = value instanceof Deferred ? value.expand(writer) : value;
    if (part instanceof Sql) {
      const strings = Sql.strings(part);
      stack.push([strings && templateFor(strings, target.dialect).pieces, Sql.values(part), 0]);
    } else if (part !== WRITTEN) {
      writer.value(part);
    }
  }
  return writer;
}

/** A fragment that is worked out when its dialect is known. */
export function deferred(expand: (writer: Writer) => unknown, shape?: Shape): Sql {
  return new Sql(undefined, [new Deferred(expand)], shape);
}

/** Text that rowkit itself wrote, spliced with no check. Never for a user's text. */
export function trusted(text: string): Sql {
  return deferred((writer) => writer.text(text));
}

/** The inside of a fragment that a user passed to `where`. Throws `misuse` for anything else. */
export function asSql(fragment: unknown, where: string): Sql {
  if (fragment instanceof Sql) return fragment;
  const advice =
    fragment === "" || fragment === 0
      ? ": for an optional one, write value !== undefined && sql`…`"
      : typeof fragment === "string"
        ? ": for SQL kept in a string, use sql.params"
        : "";
  throw misuse(`${where} takes a fragment made by sql\`…\`, not ${describe(fragment)}${advice}`);
}
