import type { SourceColumn } from "../analysis.ts";
import type { ExpressionNode } from "../tree/tree.ts";
import type { TypeFacts } from "../tree/type.ts";

/** What a parameter meets: the other side of a comparison, or the column that stores it. */
export interface Hint {
  readonly type?: TypeFacts | undefined;
  readonly name?: string | undefined;
  readonly source?: SourceColumn | undefined;
}

/** All that a statement does with one parameter. Places are offsets of its placeholders. */
export class ParamUse {
  readonly hints: Hint[] = [];
  readonly places = new Set<number>();
  /** Where it is stored in a column that allows NULL. */
  readonly optional = new Set<number>();
  /** Where it is the whole operand of `is null`. */
  readonly bareTests = new Set<number>();
  /** The statement says what to do if it is NULL. */
  isTested = false;
  /** It is stored in a column that refuses NULL. */
  isRequired = false;
  /** It is the array of `any` or `all`. */
  isArray = false;

  get allowsNull(): boolean {
    const isOnlyStored = this.optional.size > 0 && this.optional.size === this.places.size;
    return !this.isRequired && (this.isTested || isOnlyStored);
  }
}

/** What an earlier pass over the statement settled about a parameter. */
export interface Settled {
  readonly type: TypeFacts;
  readonly nullable: boolean;
}

/** Collects how a statement uses its parameters. */
export class ParamUses {
  readonly uses = new Map<number, ParamUse>();
  readonly settled: readonly Settled[];

  constructor(settled: readonly Settled[] = []) {
    this.settled = settled;
  }

  use(number: number): ParamUse {
    const use = this.uses.get(number) ?? new ParamUse();
    this.uses.set(number, use);
    return use;
  }

  /** The use of the parameter that an expression is, casts aside. */
  of(expression: ExpressionNode): ParamUse | undefined {
    if (expression.is === "cast") return this.of(expression.arg);
    return expression.is === "param" ? this.use(expression.number) : undefined;
  }

  /** Tells the parameters in an expression what it meets. Deeper ones only get its name. */
  hint(expression: ExpressionNode, { type, name, source }: Hint): void {
    const hint = { type, name, source };
    switch (expression.is) {
      case "param":
        this.use(expression.number).hints.push(hint);
        break;
      case "cast":
        this.hint(expression.arg, { name, source });
        break;
      case "coalesce":
        for (const arg of expression.args) this.hint(arg, hint);
        break;
      case "case":
        for (const { result } of expression.branches) this.hint(result, hint);
        this.hint(expression.otherwise, hint);
        break;
      case "call":
      case "operator":
        for (const arg of name ? expression.args : []) this.hint(arg, { name });
    }
  }

  /** Notes that the statement says what to do if this is NULL. */
  test(expression: ExpressionNode): void {
    const use = this.of(expression);
    if (use) use.isTested = true;
  }

  /** Notes that an expression is stored in a column. */
  store(expression: ExpressionNode, column: Hint & { readonly isNonNull: boolean }): void {
    this.hint(expression, column);
    let inner = expression;
    while (inner.is === "cast") inner = inner.arg;
    if (inner.is !== "param") return;
    const use = this.use(inner.number);
    if (column.isNonNull) use.isRequired = true;
    else use.optional.add(inner.offset);
  }
}
