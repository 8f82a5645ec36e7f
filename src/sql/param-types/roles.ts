import { isParam, type NestedToken, OPERATOR } from "./outline.ts";

/** Where a parameter stands, as far as that decides how Postgres would infer its type. */
export type ParamRole =
  /** Its place has one type: an inserted value, a limit, a whole condition. */
  | "assigned"
  /** One side of a comparison whose other side has a type. */
  | "compared"
  /** The subject of a cast. */
  | "cast"
  /** The array of `any` or `all`. */
  | "quantified"
  /** One side of `&&`, `@>` or `<@`. */
  | "contained"
  /** A column of the result, as it is. */
  | "result"
  /** A column of a subquery or a union, from which it may reach the result as it is. */
  | "listed"
  /** Among other parameters only, so that nothing gives it a type. */
  | "alone"
  /** An argument of a function that takes many types, and prefers none. */
  | "untyped argument"
  /** Where Postgres takes an `int4`, and no `int8`. */
  | "index"
  /** A field of a row value. */
  | "field"
  /** The subject of `is null`. */
  | "null test"
  | "operand";

const COMPARISON = /^(=|<>|!=|<=?|>=?|!?~~?\*?|like|ilike)$/;
const CONTAINMENT = /^(&&|@>|<@)$/;
const CONTINUES = /^(is|isnull|notnull|in|between|like|ilike|similar|not|at|collate|overlaps)$/;
const OPENS_CONDITION = /^(where|having|on|and|or|not)$/;
/** The words after which a parenthesis only groups. */
const BEFORE_GROUP =
  /^([,([]|select|distinct|returning|where|having|and|or|not|when|then|else|between|like|ilike|limit|offset)$/;
const CHOOSES = /^(coalesce|greatest|least|nullif)$/;
const TAKES_ANY_TYPE =
  /^(concat|concat_ws|format|count|num_(non)?nulls|pg_typeof|pg_column_size|to_jsonb?|to_char|extract|date_(part|trunc)|json_(array|scalar)|jsonb?_(build_(object|array)|(object_)?agg))$/;
const TAKES_INT4 =
  /^(substr(ing)?|left|right|[lr]pad|repeat|split_part|chr|round|trunc|ntile|make_\w+)$/;

/** Tells the role of each parameter of one statement. */
export class RoleFinder {
  readonly #tokens: readonly NestedToken[];
  readonly #hasSetOperation: boolean;
  /** Whether anything in the statement could work on a value before it reaches the result. */
  readonly #computes: boolean;
  /** The tokens that are directly inside each `(`, `[` or `case`. */
  readonly #children = new Map<number, number[]>();
  readonly #choices = new Map<number, boolean>();
  /** The positions of the `and`s that belong to a `between`, each with that of its `between`. */
  readonly #betweens = new Map<number, number>();

  constructor(tokens: readonly NestedToken[]) {
    this.#tokens = tokens;
    this.#hasSetOperation = tokens.some(({ word }) => /^(union|intersect|except)$/.test(word));
    this.#computes = tokens.some(
      ({ word }, at) =>
        /^([-+/%^]|::|\|\|)$/.test(word) ||
        (word === "*" && !/^(select|distinct|returning|[,.(])$/.test(this.#word(at - 1))) ||
        (word === "(" && this.#isCall(at)),
    );
    const open = new Map<number, number>();
    for (const [at, { word, parent }] of tokens.entries()) {
      const siblings = this.#children.get(parent) ?? [];
      this.#children.set(parent, siblings);
      siblings.push(at);
      if (word === "between") open.set(parent, at);
      const between = word === "and" ? open.get(parent) : undefined;
      if (between !== undefined && open.delete(parent)) this.#betweens.set(at, between);
    }
  }

  #word(at: number): string {
    return this.#tokens[at]?.word ?? "";
  }

  /** Whether a parenthesis follows a function's name, and not a keyword or a table's alias. */
  #isCall(at: number): boolean {
    const name = this.#word(at - 1);
    const isKeyword = BEFORE_GROUP.test(name) || /^(from|join|values|as|in|on|all)$/.test(name);
    const isAlias = /^([)]|as|with|recursive)$/.test(this.#word(at - 2));
    return /^\w/.test(name) && !isKeyword && !isAlias && !CHOOSES.test(name);
  }

  /** Whether the token binds the one beside it more tightly than a comparison does. */
  #binds(at: number): boolean {
    return OPERATOR.test(this.#word(at)) || /^(\[|::|at|zone|collate)$/.test(this.#word(at));
  }

  /** The role of a value whose other side has `other` as its nearest token. */
  #against(other: number, step: 1 | -1, role: ParamRole): ParamRole {
    const word = this.#word(other);
    // With nothing on its left, `~` is a bitwise not.
    if (step < 0 && (BEFORE_GROUP.test(word) || OPERATOR.test(word))) return "operand";
    if (this.#binds(other + step)) return role;
    if (isParam(word)) return "alone";
    return word === "null" || /^(e?'|\$)/i.test(word) ? "operand" : role;
  }

  /** Whether every result of a `case`, or argument of a `coalesce`, is a parameter or NULL. */
  #choosesAmongParams(opener: number): boolean {
    const isCase = this.#word(opener) === "case";
    if (!isCase && !CHOOSES.test(this.#word(opener - 1))) return false;
    const isUntyped = (at: number): boolean => isParam(this.#word(at)) || this.#word(at) === "null";
    const isAllowed = (at: number): boolean => {
      if (!isCase) return isUntyped(at) || this.#word(at) === ",";
      if (!/^(then|else)$/.test(this.#word(at))) return true;
      return isUntyped(at + 1) && /^(when|else|end)$/.test(this.#word(at + 2));
    };
    const known = this.#choices.get(opener) ?? !!this.#children.get(opener)?.every(isAllowed);
    this.#choices.set(opener, known);
    return known;
  }

  /** The role of a whole item of a `select`, `returning` or `values` list. */
  #asItem(first: number, last: number): ParamRole | undefined {
    const { clause, parent } = this.#tokens[first] as NestedToken;
    const after = this.#word(last + 1);
    const opensItem = /^([,()]|select|distinct|all|returning)$/.test(this.#word(first - 1));
    if (!opensItem || this.#binds(last + 1) || CONTINUES.test(after)) return undefined;
    const list = clause || (this.#isCall(parent) ? "" : this.#tokens[parent]?.clause);
    const isListed = clause ? /select$|^returning$/.test(clause) : list?.endsWith("values");
    if (!isListed || /^(and|or)$/.test(after)) return undefined;
    if (list?.startsWith("insert")) {
      const isSorted = this.#tokens.some(({ word }) => word === "distinct");
      return clause && (this.#hasSetOperation || isSorted) ? "operand" : "assigned";
    }
    if (parent >= 0 && this.#computes) return "alone";
    return parent < 0 && !this.#hasSetOperation ? "result" : "listed";
  }

  /** The role of a value that is followed by what it is tested with. */
  #asSubject(last: number): ParamRole | undefined {
    const next = last + (this.#word(last + 1) === "not" ? 2 : 1);
    const words = [0, 1, 2, 3].map((offset) => this.#word(next + offset)).join(" ");
    if (/^(is (not )?null|isnull|notnull) /.test(words)) return "null test";
    if (/^(in|between) /.test(words)) return "alone";
    const distinct = /^is (not )?distinct from/.exec(words)?.[0].split(" ").length;
    if (distinct || COMPARISON.test(this.#word(next))) {
      return this.#against(next + (distinct ?? 1), 1, "compared");
    }
    return CONTAINMENT.test(this.#word(next)) ? this.#against(next + 1, 1, "contained") : undefined;
  }

  /** The role of a value that follows what it is assigned to or compared with. */
  #asObject(first: number): ParamRole | undefined {
    const before = this.#word(first - 1);
    const { clause, parent } = this.#tokens[first] as NestedToken;
    const comparedAt = (operator: number): ParamRole => {
      const subject = operator - (this.#word(operator - 1) === "not" ? 2 : 1);
      return this.#against(subject, -1, "compared");
    };
    const isTarget = /^(set|,)$/.test(this.#word(first - 3));
    if (before === "=" && clause === "set" && isTarget) return "assigned";
    if (COMPARISON.test(before) || before === "between") return comparedAt(first - 1);
    if (CONTAINMENT.test(before)) return this.#against(first - 2, -1, "contained");
    if (before === "from" && this.#word(first - 2) === "distinct") {
      return comparedAt(first - (this.#word(first - 3) === "not" ? 4 : 3));
    }
    const between = this.#betweens.get(first - 1);
    if (between !== undefined) return comparedAt(between);
    if (before === "when") return this.#against(parent + 1, 1, "compared");
    const isInList = /^[,(]$/.test(before) && !clause && this.#word(parent - 1) === "in";
    return isInList ? comparedAt(parent - 1) : undefined;
  }

  /** The role of a whole argument, element or field. */
  #asArgument(first: number, last: number): ParamRole {
    const { parent } = this.#tokens[first] as NestedToken;
    const callee = this.#word(parent - 1);
    const before = this.#word(first - 1);
    const isResult = this.#word(parent) !== "case" || /^(then|else)$/.test(before);
    if (isResult && this.#choosesAmongParams(parent)) {
      const start = this.#word(parent) === "case" ? parent : parent - 1;
      const role = this.#asItem(start, (this.#tokens[parent] as NestedToken).close);
      if (role === "result" || role === "listed") return role;
      // A sum has 64 bits already, and that of `int8`s would be a `numeric`.
      return this.#word(start - 2) === "sum" ? "operand" : "alone";
    }
    if (this.#word(parent) !== "(" || before === "variadic") return "operand";
    if (callee === "cast") return this.#word(last + 2) === "bit" ? "operand" : "cast";
    if (/^(any|all|some)$/.test(callee)) return "quantified";
    if (TAKES_ANY_TYPE.test(callee)) return "untyped argument";
    if (TAKES_INT4.test(callee)) return "index";
    const isRow = callee === "row" || callee === "json_object" || BEFORE_GROUP.test(callee);
    return isRow ? "field" : "operand";
  }

  /** The role of the parameter at a position among the tokens. */
  of(at: number): ParamRole {
    let [first, last] = [at, at];
    while (this.#word(first - 1) === "(" && this.#word(last + 1) === ")") {
      if (!BEFORE_GROUP.test(this.#word(first - 2)) && !OPERATOR.test(this.#word(first - 2))) break;
      if (this.#tokens[first - 1]?.clause.endsWith("values")) break;
      [first, last] = [first - 1, last + 1];
    }
    const [before, after] = [this.#word(first - 1), this.#word(last + 1)];
    if (after === "::") return this.#word(last + 2) === "bit" ? "operand" : "cast";
    if (before === "->" || before === "->>") return "index";
    const asSubject = !this.#binds(first - 1) && this.#asSubject(last);
    if (asSubject) return asSubject;
    if (this.#binds(last + 1)) return "operand";
    const role = this.#asObject(first) ?? this.#asItem(first, last);
    if (role) return role;
    if (this.#binds(first - 1)) return "operand";
    const isCount = /^(limit|offset|first|next)$/.test(before);
    return isCount || OPENS_CONDITION.test(before) ? "assigned" : this.#asArgument(first, last);
  }
}
