import type { DriverFault } from "../../error/diagnosis.ts";
import { isRefusedType, sqlState } from "../../error/postgres-errors.ts";
import type { Result } from "../../shape/result.ts";
import { fixedStatement, type Statement } from "../../sql/compile/compile.ts";
import { postgres } from "../../sql/dialects/postgres.ts";
import { isOpen } from "../../sql/param-types/choices.ts";
import type { Typing } from "../../sql/param-types/typed-text.ts";
import type { Eventually } from "../driver.ts";

// Only the server knows whether `f(5)` has a meaning, or `f` takes text. So a statement goes with
// its likeliest types, and if those are refused, `explain` finds others without running anything.

type Run = (statement: Statement) => Eventually<Result>;

const MOST_SINGLE_TRIES = 10;

/** The text with the types nearest to the preferred ones that the server takes, if there are any. */
async function findTypes(
  { choices, write }: Typing,
  isTaken: (text: string) => Promise<boolean>,
): Promise<string | undefined> {
  const preferred = choices.map((choice) => choice.preferred);
  const changedAlone = [...choices.entries()]
    .filter(([, choice]) => isOpen(choice))
    .slice(0, MOST_SINGLE_TRIES)
    .flatMap(([place, { literal }]) => [preferred.with(place, literal), preferred.with(place, "")]);
  const starts = [
    preferred,
    choices.map(({ literal }) => literal),
    choices.map(({ lenient }) => lenient),
    choices.map((choice) => (isOpen(choice) ? "" : choice.preferred)),
    ...changedAlone,
  ];
  let types: string[] | undefined;
  for (const start of starts) types ??= (await isTaken(write(start))) ? start : undefined;
  if (!types) return undefined;
  // A type that was given up for no reason could change the answer: `tags ->> 1` would be a key.
  const restore = async (places: readonly number[]): Promise<void> => {
    const tried = [...(types as string[])];
    for (const place of places) tried[place] = preferred[place] as string;
    if (await isTaken(write(tried))) {
      types = tried;
    } else if (places.length > 1) {
      await restore(places.slice(0, places.length >> 1));
      await restore(places.slice(places.length >> 1));
    }
  };
  await restore([...types.keys()].filter((place) => types?.[place] !== preferred[place]));
  return write(types);
}

/** What one database has been found to need in place of the preferred types. */
export class FoundTypes {
  readonly #texts = new WeakMap<Typing, string>();

  /** Whether the statement's types may yet be refused. */
  isUntried({ typing }: Statement): boolean {
    return !!typing && !typing.hasWorked && !this.#texts.has(typing);
  }

  /** The statement as it is to be sent. Its text may have been wrapped, as a cursor's is. */
  apply(statement: Statement): Statement {
    const { text, typing } = statement;
    const found = typing && this.#texts.get(typing);
    return found ? { ...statement, text: text.replace(typing.text, () => found) } : statement;
  }

  accept({ typing }: Statement): void {
    if (typing && !this.#texts.has(typing)) typing.hasWorked = true;
  }

  forget({ typing }: Statement): void {
    if (!typing) return;
    typing.hasWorked = false;
    this.#texts.delete(typing);
  }

  /** Looks for types for a statement that was `sent` and refused. Resolves to whether they differ. */
  async find(statement: Statement, sent: Statement, run: Run): Promise<boolean> {
    const { typing, args, traits } = statement;
    if (!typing) return false;
    const explain = { ...fixedStatement("explain", postgres), args, once: true };
    const answers = new Map<string, boolean>();
    const isTaken = async (text: string): Promise<boolean> => {
      if (answers.has(text)) return answers.get(text) as boolean;
      try {
        await run({ ...explain, text: `explain ${text}` });
        answers.set(text, true);
      } catch (error) {
        if (!isRefusedType(Object(error))) throw error;
        answers.set(text, false);
      }
      return isTaken(text);
    };
    // A `call` can't be explained.
    const text =
      traits.effect === "other"
        ? typing.write(typing.choices.map(({ lenient }) => lenient))
        : await findTypes(typing, isTaken).catch(() => undefined);
    this.forget(statement);
    if (text && text !== typing.text) this.#texts.set(typing, text);
    return !!text && this.apply(statement).text !== sent.text;
  }

  /** Sends statements that take no effect if they fail, and again with other types if need be. */
  async send<T>(
    statements: readonly Statement[],
    sendAll: (statements: readonly Statement[]) => Eventually<T>,
    run: Run,
  ): Promise<T> {
    const sent = statements.map((statement) => this.apply(statement));
    let answer: T;
    try {
      answer = await sendAll(sent);
    } catch (error) {
      if (!isRefusedType(Object(error) as DriverFault)) throw error;
      // A value that its type refuses is no news about a statement that has run before.
      const isBadValue = /^22/.test(sqlState(Object(error)) ?? "");
      let hasChanged = false;
      for (const [i, statement] of statements.entries()) {
        if (isBadValue && !this.isUntried(statement)) continue;
        if (await this.find(statement, sent[i] as Statement, run)) hasChanged = true;
      }
      if (!hasChanged) throw error;
      answer = await sendAll(statements.map((statement) => this.apply(statement)));
    }
    for (const statement of statements) this.accept(statement);
    return answer;
  }
}
