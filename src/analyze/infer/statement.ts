import type { QueryNode } from "../tree/tree.ts";
import { ParamUses, type Settled } from "./param-uses.ts";
import { inferQuery } from "./query/query.ts";
import { type RelationFacts, rename, type TableFacts, unconstrained } from "./relation.ts";
import type { Rules } from "./rules.ts";
import { type InferContext, type Miss, rootScope } from "./scope.ts";

/** What one pass over a statement finds. */
export interface Inferred {
  readonly result: RelationFacts;
  readonly params: ParamUses;
  readonly misses: readonly Miss[];
}

/** Infers the statements of one database, and each of its views once. */
export class Inference {
  readonly rules: Rules;
  readonly #views = new Map<TableFacts, RelationFacts>();

  constructor(rules: Rules) {
    this.rules = rules;
  }

  /** Until its parameters are `settled`, only what it finds out about them and about names counts. */
  run(query: QueryNode, settled?: readonly Settled[], ignoresConstraints = false): Inferred {
    const context: InferContext = {
      rules: this.rules,
      params: new ParamUses(settled),
      misses: [],
      reads: [],
      facts: new Map(),
      query: inferQuery,
      read: (table) => this.#read(table, ignoresConstraints),
    };
    const result = inferQuery(query, rootScope(context));
    return { result, params: context.params, misses: context.misses };
  }

  #read(table: TableFacts, ignoresConstraints: boolean): RelationFacts {
    if (!table.definition) {
      if (!ignoresConstraints) return table;
      return { columns: table.columns.map(unconstrained) };
    }
    if (ignoresConstraints) return table;
    let relation = this.#views.get(table);
    if (!relation) {
      // Views can be made to refer to each other.
      this.#views.set(table, table);
      relation = this.#inferView(table);
      this.#views.set(table, relation);
    }
    return relation;
  }

  #inferView(view: TableFacts): RelationFacts {
    const query = view.definition?.();
    const found = query && this.run(query, [], view.isSnapshot).result;
    if (!found || found.isOpen) return view;
    const names = view.columns.filter(({ isHidden }) => !isHidden).map(({ name }) => name);
    if (names.length && names.length !== found.columns.length) return view;
    const hidden = view.columns.filter(({ isHidden }) => isHidden);
    const { columns } = rename(found, names);
    return { columns: [...columns, ...hidden], hasRow: found.hasRow && !view.isSnapshot };
  }
}
