import type { DbError } from "../../error/db-error.ts";
import type { Param } from "../../shape/column.ts";
import type { Shape } from "../../shape/row.ts";
import type { Dialect } from "../dialects/dialect.ts";
import { Sql, write } from "../fragment.ts";
import type { Typing } from "../param-types/typed-text.ts";
import { checkCodePlaces } from "../parse/code-places.ts";
import { readTraits, type Traits } from "../parse/traits.ts";
import { encodeValue, type Target } from "./encode.ts";
import { templateFor } from "./template.ts";

/** One statement, ready for a driver. */
export interface Statement {
  /** With `?` placeholders on SQLite, and `$1` on Postgres. */
  readonly text: string;
  /** On SQLite a whole number must bind as INTEGER. On Postgres each goes as untyped text. */
  readonly args: readonly Param[];
  /** What its text says about it. */
  readonly traits: Traits;
  /**
   * What its rows are read as.
   * @internal
   */
  readonly shape?: Shape | undefined;
  /**
   * On Postgres, the other ways to type its parameters.
   * @internal
   */
  readonly typing?: Typing | undefined;
  /**
   * Recognizes a failure that the statement was written to cause.
   * @internal
   */
  readonly explain?: (fault: unknown) => DbError | undefined;
  /** Set when the text is unlikely to run again, so that preparing it would only fill a cache. */
  readonly once?: boolean;
}

/** A statement's traits. Throws `misuse` unless the text is exactly one statement. */
function traitsOf(text: string, dialect: Dialect): Traits {
  return dialect.traits.get(text) ?? dialect.traits.keep(text, readTraits(text, dialect.lexicon));
}

/** A statement with no parameters, from text that rowkit wrote. */
export function fixedStatement(text: string, dialect: Dialect): Statement {
  return { text, args: [], traits: traitsOf(text, dialect) };
}

function isFlat(values: readonly unknown[]): boolean {
  for (let i = 0; i < values.length; i++) if (values[i] instanceof Sql) return false;
  return true;
}

/**
 * Renders a fragment as one statement. A template with only plain values in it is rendered once:
 * after that, this only encodes them.
 */
export function compile(fragment: Sql, target: Target): Statement {
  const { dialect } = target;
  const strings = Sql.strings(fragment);
  const values = Sql.values(fragment);
  const shape = Sql.shape(fragment);
  const template = strings && isFlat(values) ? templateFor(strings, dialect) : undefined;
  if (template?.plain) {
    const args: Param[] = new Array(values.length);
    for (let i = 0; i < values.length; i++) args[i] = encodeValue(values[i], target);
    const { text, traits } = template.plain;
    return finish({ text, args, traits, shape }, values, dialect);
  }
  const writer = write(fragment, target);
  const text = writer.toString();
  const traits = traitsOf(text, dialect);
  if (template && !dialect.bindValue) template.plain = { text, traits };
  return finish({ text, args: writer.args, traits, shape }, writer.values, dialect);
}

/** Checks and types the parameters. `values` has what the user gave for each. */
function finish(statement: Statement, values: readonly unknown[], dialect: Dialect): Statement {
  const { args, traits, shape } = statement;
  if (traits.codePlaces.length) checkCodePlaces(traits.codePlaces, values);
  if (!dialect.typeParams || !args.length) return statement;
  const typed = dialect.typeParams(statement.text, args as Param[], values);
  return { text: typed.text, args: typed.args, traits, shape, typing: typed.typing };
}
