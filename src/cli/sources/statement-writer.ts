import type { Problem, StatementText } from "../../analyze/analysis.ts";
import type { DialectName } from "../../shape/column.ts";
import type { SourceFinding } from "./findings.ts";
import type { SourcePlace } from "./source-files.ts";

/** The `in`, `not in` or `in (` that a list comes after, with any comments between them. */
const BEFORE_LIST = /\b(not\s+)?in(?:\s|--.*\n|\/\*[^*]*\*\/)*(\((?:\s|--.*\n|\/\*[^*]*\*\/)*)?$/i;

/** Collects a statement for the analysis, and remembers where each part of it was written. */
export class StatementWriter implements StatementText {
  text = "";
  readonly lists: number[] = [];
  readonly nullable: Record<number, boolean> = {};
  readonly #dialect: DialectName;
  readonly #parts: { start: number; placeAt: (index: number) => SourcePlace }[] = [];

  constructor(dialect: DialectName) {
    this.#dialect = dialect;
  }

  #placeholder(number: number): string {
    return this.#dialect === "sqlite" ? `?${number}` : `$${number}`;
  }

  /** Adds text. `placeAt` tells where the character at an index of it comes from. */
  write(text: string, placeAt: (index: number) => SourcePlace): void {
    if (!text) return;
    this.#parts.push({ start: this.text.length, placeAt });
    this.text += text;
  }

  /** Adds the placeholder with this number. */
  parameter(number: number, place: SourcePlace, cast?: string): void {
    this.write(` ${this.#placeholder(number)}${cast ? `::${cast}` : ""} `, () => place);
  }

  /** Adds a list, as `inArgs` would. Returns false, and adds nothing, unless it follows `in`. */
  list(number: number, place: SourcePlace): boolean {
    const match = BEFORE_LIST.exec(this.text);
    if (!match) return false;
    const [, not, parenthesis] = match;
    const [isIn, isNotIn] = this.#dialect === "sqlite" ? ["in", "not in"] : ["= any", "<> all"];
    this.text = this.text.slice(0, match.index);
    this.write(
      `${not ? isNotIn : isIn} (${this.#placeholder(number)}${parenthesis ? "" : ")"}`,
      () => place,
    );
    this.lists.push(number);
    return true;
  }

  /** Where the character at an offset of the text was written. */
  placeOf(offset: number): SourcePlace {
    const part = this.#parts.findLast(({ start }) => start <= offset);
    if (!part) throw new Error("The statement is empty");
    return part.placeAt(Math.min(offset, this.text.length) - part.start);
  }

  /** A problem with the statement, at its place in the user's file. */
  finding({ message, offset, suggestion }: Problem): SourceFinding {
    const first = Math.max(0, this.text.search(/\S/));
    // Text that is pasted from a page may have these, and they look like spaces.
    const hint = /^[^ \n]*\u00a0/.test(this.text.slice(offset))
      ? " (that is a no-break space: type a plain one)"
      : "";
    return { place: this.placeOf(Math.max(offset, first)), message: message + hint, suggestion };
  }
}
