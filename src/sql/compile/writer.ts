import type { Param } from "../../shape/column.ts";
import type { Bind } from "../dialects/dialect.ts";
import { encodeValue, type Target } from "./encode.ts";

/** Returned by a part that has written itself out. */
export const WRITTEN: unique symbol = Symbol();

/** Collects a statement's text and parameters. */
export class Writer {
  readonly target: Target;
  readonly args: Param[] = [];
  /** What the user gave for each of `args`: a bare value or a `TypedValue`. A list leaves a hole. */
  readonly values: unknown[] = [];
  /** The length of the text so far. */
  length = 0;
  /** Set by a part that must see the whole text before it is final. */
  revise: ((text: string) => string) | undefined;
  readonly #pieces: string[] = [];
  /** How many pieces lie before the last parameter's end. */
  #settled = 0;

  constructor(target: Target) {
    this.target = target;
  }

  /** Adds a parameter, and returns the SQL that stands for it. */
  readonly bind: Bind = (param) => {
    const { dialect } = this.target;
    const add: Bind = (final) => dialect.placeholder(this.args.push(final));
    return dialect.bindValue ? dialect.bindValue(param, add) : add(param);
  };

  text(text: string): typeof WRITTEN {
    if (!text) return WRITTEN;
    // Two pieces must not fuse into a comment's opening, or into a longer name or placeholder.
    const joint = (this.#pieces.at(-1)?.at(-1) ?? "") + text[0];
    const fuses =
      joint === "--" || joint === "/*" || joint === "''" || /[\w$\x80-\uffff]\$|\?\w/.test(joint);
    const extendsParam = this.#settled === this.#pieces.length && /^\w\w/.test(joint);
    const piece = fuses || extendsParam ? ` ${text}` : text;
    this.#pieces.push(piece);
    this.length += piece.length;
    return WRITTEN;
  }

  /** Writes SQL that holds placeholders from `bind`. */
  bound(text: string): typeof WRITTEN {
    this.text(text);
    this.#settled = this.#pieces.length;
    return WRITTEN;
  }

  /** Binds and writes a bare value. */
  value(value: unknown): void {
    this.values[this.args.length] = value;
    this.bound(this.bind(encodeValue(value, this.target)));
  }

  /** Takes back the text since the last parameter. */
  retract(): string {
    const text = this.#pieces.splice(this.#settled).join("");
    this.length -= text.length;
    return text;
  }

  /** The text so far, not yet revised. */
  get draft(): string {
    return this.#pieces.join("");
  }

  toString(): string {
    return this.revise ? this.revise(this.draft) : this.draft;
  }
}
