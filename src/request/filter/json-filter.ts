import { isRecord } from "../../arguments/check-options.ts";
import type { Fragment } from "../../sql/fragment.ts";
import { sql } from "../../sql/tag.ts";
import { compare, isNotNull, isNull } from "../../table/expression/comparisons.ts";
import { not } from "../../table/expression/logic.ts";
import { choices, refusal, shown } from "../refusal.ts";
import { fromJson } from "../values.ts";
import { Conditions, checkNesting } from "./conditions.ts";
import { besideField, besideValue, type Subject } from "./filter-fields.ts";
import { JsonPath } from "./json-path.ts";

const COMPARISONS = ["=", "!=", "<", "<=", ">", ">="];

/** What follows each operator but `and` and `or`, as a message shows it. */
const OPERANDS = new Map<unknown, readonly string[]>([
  ["not", ["condition"]],
  ...COMPARISONS.map((operator) => [operator, ["field", "value"]] as const),
  ["in", ["field", "[values]"]],
  ["between", ["field", "low", "high"]],
  ["like", ["field", "pattern"]],
  ["ilike", ["field", "pattern"]],
  ["is null", ["field"]],
  ["is not null", ["field"]],
]);

/** The JSON expression language, for one request. */
export class JsonFilter {
  readonly #find: (name: unknown, at: string) => Subject;
  readonly #conditions = new Conditions(fromJson);

  constructor(find: (name: unknown, at: string) => Subject) {
    this.#find = find;
  }

  /** The condition that an expression stands for. Throws `invalid_input`. */
  read(expression: unknown, at: string, depth = 1): Fragment {
    const [operator, ...operands] = Array.isArray(expression) ? expression : [];
    const inner = (): Fragment[] => {
      checkNesting(depth, at);
      return operands.map((part, i) => this.read(part, `${at}[${i + 1}]`, depth + 1));
    };
    if (operator === "and" || operator === "or") {
      if (operands.length) return sql[operator as "and" | "or"](...inner());
      this.#conditions.count(at);
      return operator === "and" ? sql`1 = 1` : sql`1 = 0`;
    }
    const wanted = OPERANDS.get(operator);
    if (!wanted) {
      const known = choices(["and", "or", ...OPERANDS.keys()] as string[]);
      throw refusal(at, `must be an array that starts with an operator: ${known}`);
    }
    if (operands.length !== wanted.length || (operator === "in" && !Array.isArray(operands[1]))) {
      throw refusal(at, `must be ["${operator}", ${wanted.join(", ")}]`);
    }
    if (operator === "not") return not(inner()[0] as Fragment);
    const [name, ...values] = operands;
    return this.#test(operator, this.#subject(name, at), values, `${at} (${shown(name)})`);
  }

  #subject(name: unknown, at: string): Subject {
    const subject = this.#find(name, at);
    // It binds two parameters of its own.
    if (subject instanceof JsonPath) this.#conditions.count(at);
    return subject;
  }

  #test(operator: string, subject: Subject, [first, second]: unknown[], at: string): Fragment {
    const conditions = this.#conditions;
    if (operator === "in") {
      const list = first as unknown[];
      return conditions.among(besideValue(subject, list[0] ?? "", at), list, at);
    }
    if (operator.endsWith("like")) {
      if (typeof first !== "string") throw refusal(at, 'the pattern must be text, such as "a%"');
      return conditions.like(besideValue(subject, first, at), first, operator === "ilike", at);
    }
    conditions.count(at);
    if (operator.endsWith("null")) {
      const value = subject instanceof JsonPath ? subject.value() : subject;
      return operator === "is null" ? isNull(value) : isNotNull(value);
    }
    if (operator !== "between" && isRecord(first) && Object.keys(first).join() === "field") {
      const other = this.#subject(first.field, at);
      return compare(besideField(subject, other, at), operator, besideField(other, subject, at));
    }
    const typed = besideValue(subject, first, at);
    if (operator !== "between") return conditions.comparison(typed, operator, first, at);
    return conditions.between(typed, first, second, at);
  }
}
