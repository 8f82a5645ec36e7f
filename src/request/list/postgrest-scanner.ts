import { refusal } from "../refusal.ts";

/** A quoted value counts as one only if the list goes on or ends after it. */
const QUOTED = /\s{0,20}"((?:[^"\\]|\\.)*)"(?=\s{0,20}[,)])\s*/sy;

/** A position in the value of one parameter. */
export class Scanner {
  /** The parameter's name. */
  readonly at: string;
  readonly #text: string;
  #position = 0;

  constructor(text: string, at: string) {
    this.#text = text;
    this.at = at;
  }

  /** Moves past what a sticky pattern matches here, and returns the match; or stays. */
  take(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.#position;
    const match = pattern.exec(this.#text);
    if (match) this.#position = pattern.lastIndex;
    return match;
  }

  /** As `take`, but throws `invalid_input`, saying what was `wanted`, where there is no match. */
  expect(pattern: RegExp, wanted: string): RegExpExecArray {
    const match = this.take(pattern);
    if (match) return match;
    throw refusal(this.at, `at character ${this.#position + 1}, wanted ${wanted}`);
  }

  /** The rest of the text, as it stands. */
  rest(): string {
    return this.expect(/.*/sy, "a value")[0];
  }

  /** One value inside parentheses: in quotes, or else up to the next comma or parenthesis. */
  item(): string {
    return this.take(QUOTED)?.[1]?.replace(/\\(.)/gs, "$1") ?? this.expect(/[^,)]*/y, "a value")[0];
  }

  /** `(a,b,c)`, with each element read by `read`. */
  list<T>(read: () => T): T[] {
    const items: T[] = [];
    this.expect(/\s*\(/y, "( to begin a list");
    if (this.take(/\)/y)) return items;
    do items.push(read());
    while (this.take(/\s*,/y));
    this.expect(/\s*\)/y, 'a comma or ): put a value that holds either in "double quotes"');
    return items;
  }

  end(): void {
    this.expect(/\s*$/y, 'nothing more: put a value that holds , or ) in "double quotes"');
  }
}
