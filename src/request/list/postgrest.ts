import type { Fragment } from "../../sql/fragment.ts";
import { sql } from "../../sql/tag.ts";
import type { FieldSql } from "../../table/define/source.ts";
import { isNotNull, isNull } from "../../table/expression/comparisons.ts";
import { not } from "../../table/expression/logic.ts";
import { type Conditions, checkNesting } from "../filter/conditions.ts";
import type { Listed } from "../filter/listed.ts";
import { refusal } from "../refusal.ts";
import { Scanner } from "./postgrest-scanner.ts";

const COMPARISONS: Readonly<Record<string, string>> = {
  eq: "=",
  neq: "<>",
  gt: ">",
  gte: ">=",
  lt: "<",
  lte: "<=",
};
const OPERATOR = /(not\.)?(eq|neq|gte?|lte?|i?like|in|is)\./y;
const OPERATORS =
  "eq, neq, gt, gte, lt, lte, like, ilike, in or is, then a dot and a value, as in gte.10";

/** The names of the parameters that hold a group of conditions. */
const GROUP = /^(not\.)?(and|or)$/;

/** PostgREST's filters. */
export class Postgrest {
  readonly #fields: Listed;
  readonly #conditions: Conditions<string>;

  constructor(fields: Listed, conditions: Conditions<string>) {
    this.#fields = fields;
    this.#conditions = conditions;
  }

  /** The condition of one parameter: `views=gte.10`, or `or=(…)`. Throws `invalid_input`. */
  read(name: string, text: string): Fragment {
    const scanner = new Scanner(text, name);
    const group = GROUP.exec(name);
    const condition = group
      ? this.#group(scanner, group, 1)
      : this.#test(scanner, this.#fields.get(name, name), () => scanner.rest(), name);
    scanner.end();
    return condition;
  }

  #group(scanner: Scanner, [, negation, word]: RegExpExecArray, depth: number): Fragment {
    const { at } = scanner;
    checkNesting(depth, at);
    const parts = scanner.list(() => {
      const inner = scanner.take(/\s*(not\.)?(and|or)(?=\s*\()/y);
      if (inner) return this.#group(scanner, inner, depth + 1);
      const [, quoted, name = quoted as string] = scanner.expect(
        /\s*(?:"([^"]*)"|([^\s.,()]+))\./y,
        "a field, an operator and a value, as in views.gte.10",
      );
      const field = this.#fields.get(name, at);
      return this.#test(scanner, field, () => scanner.item(), `${at} (${name})`);
    });
    if (!parts.length) throw refusal(at, "a group needs a condition, as in (views.gte.10)");
    const group = sql[word as "and" | "or"](...parts);
    return negation ? not(group) : group;
  }

  #test(scanner: Scanner, field: FieldSql, value: () => string, at: string): Fragment {
    const [, negation, operator = ""] = scanner.expect(OPERATOR, OPERATORS);
    const conditions = this.#conditions;
    let test: Fragment;
    if (operator === "is") test = this.#is(field, value().trim().toLowerCase(), at);
    else if (operator === "in") {
      const list = scanner.list(() => scanner.item());
      test = conditions.among(field, list, at);
    } else if (operator.endsWith("like")) {
      test = conditions.like(field, value().replaceAll("*", "%"), operator === "ilike", at);
    } else test = conditions.compare(field, COMPARISONS[operator] as string, value(), at);
    return negation ? not(test) : test;
  }

  #is(field: FieldSql, word: string, at: string): Fragment {
    const isBoolean = field.field.type.codec.kind === "bool";
    if (isBoolean && (word === "true" || word === "false")) {
      // It is never NULL itself, so that `not.is.true` finds the NULLs.
      return sql`coalesce(${this.#conditions.compare(field, "=", word, at)}, false)`;
    }
    this.#conditions.count(at);
    if (word === "null" || (isBoolean && word === "unknown")) return isNull(field);
    if (word === "not_null") return isNotNull(field);
    throw refusal(at, `is takes null${isBoolean ? ", true, false" : ""} or not_null`);
  }
}
