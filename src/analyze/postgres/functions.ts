import { groupBy } from "../../primitives/group-by.ts";
import type { Behavior } from "../infer/rules.ts";
import type { CallNode, TypeName } from "../tree/tree.ts";
import type { TypeFacts } from "../tree/type.ts";
import { builtInFunction, isTotalOperator } from "./built-ins.ts";
import type { CatalogFunction, SystemCatalog } from "./catalog.ts";
import { mergeTypes, type Types } from "./types.ts";

const TEXT = /^(text|varchar|bpchar|citext|json|jsonb)$/;
const COMPARISON = /^(=|<>|<=?|>=?)$/;

function roleOf(overloads: readonly CatalogFunction[]): Behavior["role"] {
  if (overloads.some(({ returnsSet }) => returnsSet)) return "set";
  const aggregates = overloads.filter(({ isAggregate }) => isAggregate).length;
  if (!aggregates) return undefined;
  return aggregates === overloads.length ? "aggregate" : "unknown";
}

/**
 * A database's functions, operators and casts. Which overload a call means is not worked out, so
 * only what holds of all that it could mean counts: a user's own `lower` makes every `lower` nullable.
 */
export class Functions {
  readonly #catalog: SystemCatalog;
  readonly #types: Types;
  readonly #functions: ReadonlyMap<string, CatalogFunction[]>;
  readonly #operators: ReadonlyMap<string, CatalogFunction[]>;
  readonly #operatorBehaviors = new Map<string, Behavior>();

  constructor(catalog: SystemCatalog, types: Types) {
    this.#catalog = catalog;
    this.#types = types;
    this.#functions = groupBy(catalog.functions, ({ name }) => name);
    this.#operators = groupBy(catalog.operators, ({ name }) => name);
  }

  names(): Iterable<string> {
    return this.#functions.keys();
  }

  /** The functions that a call could mean. */
  overloads({ name, schema, args }: CallNode): CatalogFunction[] {
    return (this.#functions.get(name) ?? []).filter(
      (each) =>
        (schema ? each.schema === schema : each.isVisible) &&
        (each.isAggregate ||
          (each.leastArgs <= args.length && args.length <= (each.mostArgs ?? Infinity))),
    );
  }

  /** A user's cast may be applied unseen to a value that is not plain, and may return NULL. */
  #mayCast(args: readonly TypeFacts[]): boolean {
    return Boolean(this.#catalog.castSources) && !args.every(({ isPlain }) => isPlain);
  }

  #returned(overloads: readonly CatalogFunction[], args: readonly TypeFacts[]): TypeFacts {
    const { isPlain = false, dimensions = 0 } = mergeTypes(args);
    const types = overloads.map(({ returns, isAggregate }): TypeFacts => {
      const name = this.#types.get(returns)?.name ?? "";
      if (/^any(compatible)?(element|nonarray|enum)?$/.test(name)) return { isPlain };
      if (!/^any(compatible)?array$/.test(name)) return this.#types.inferred(returns);
      return { isPlain, dimensions: isAggregate ? dimensions + 1 : Math.max(dimensions, 1) };
    });
    return types.length ? mergeTypes(types) : {};
  }

  call(call: CallNode, args: readonly TypeFacts[]): Behavior {
    const overloads = this.overloads(call);
    const role = roleOf(overloads);
    const type = this.#returned(overloads, args);
    const isKnown = overloads.length > 0 && overloads.every((each) => each.isKnown);
    if (!isKnown || this.#mayCast(args)) return { type, role };
    const traits = builtInFunction(call.name, args);
    // Naming the arguments changes only their order, but `variadic` can spread a NULL array.
    if (call.modifier === "named" && traits.nonNull !== "all") return { type, role };
    const [first = {}] = args;
    const isLikeFirst = traits.picks || traits.role === "offset";
    const picked = isLikeFirst ? mergeTypes([first, ...args.slice(2)]) : undefined;
    return {
      // An aggregate has an overload for nearly every type, and returns the kind that it is given.
      type:
        picked ??
        (traits.nonNull === "all" && role === "aggregate"
          ? { isPlain: Boolean(first.isPlain) }
          : type),
      role,
      isStrict: overloads.every((each) => each.isStrict && each.mostArgs !== null),
      isStable: call.modifier !== "named" && !overloads.some(({ isVolatile }) => isVolatile),
      ...traits,
    };
  }

  operator(name: string, args: readonly TypeFacts[]): Behavior {
    const merged = { ...mergeTypes(args), isPlain: args.every(({ isPlain }) => isPlain) };
    const key = `${name} ${args.length} ${merged.isPlain} ${merged.dimensions}`;
    let behavior = this.#operatorBehaviors.get(key);
    if (!behavior) {
      behavior = this.#operator(name, args, merged);
      this.#operatorBehaviors.set(key, behavior);
    }
    return behavior;
  }

  #operator(
    name: string,
    args: readonly TypeFacts[],
    { isPlain = false, dimensions = 0 }: TypeFacts,
  ): Behavior {
    const overloads = (this.#operators.get(name) ?? []).filter(
      ({ leastArgs }) => leastArgs === args.length,
    );
    const returnsPlain = overloads.every(({ returns }) => this.#types.inferred(returns).isPlain);
    const isKnown = overloads.every((each) => each.isKnown);
    const type = {
      isPlain: returnsPlain || (isKnown && isPlain),
      dimensions: name === "||" ? dimensions : 0,
    };
    const isTrusted =
      isKnown ||
      (COMPARISON.test(name) && overloads.every((each) => each.isKnown || each.isCompiled));
    if (!overloads.length || this.#mayCast(args)) return { type };
    return {
      type,
      nonNull: isTrusted && isTotalOperator(name, args) ? "all" : undefined,
      isStrict: overloads.every(({ isStrict }) => isStrict),
      isStable: !overloads.some(({ isVolatile }) => isVolatile),
    };
  }

  cast(arg: TypeFacts, { name, dimensions }: TypeName): Behavior {
    const types = this.#types.named(name).map(({ oid }) => this.#types.inferred(oid));
    const inner = types.length ? mergeTypes(types) : {};
    const type = { ...inner, dimensions: (inner.dimensions ?? 0) + dimensions };
    if (this.#mayCast([arg])) return { type };
    // JSON's null becomes NULL as a number or a boolean, and an infinite timestamp does as a time.
    const toTime = this.#types
      .named(name)
      .some(({ oid }) => /^time(tz)?$/.test(this.#types.innermost(oid)[0]?.name ?? ""));
    const isTotal = toTime ? arg.literal !== undefined : arg.isPlain || TEXT.test(name);
    // Text such as '{NULL}' holds a NULL only once it is an array.
    const keepsElements = isTotal && (arg.dimensions || arg.literal !== undefined);
    return {
      type: arg.dimensions && dimensions ? { ...type, dimensions: arg.dimensions } : type,
      nonNull: isTotal ? "all" : undefined,
      elements: keepsElements ? "firstElements" : undefined,
      isStrict: true,
      isStable: true,
    };
  }
}
