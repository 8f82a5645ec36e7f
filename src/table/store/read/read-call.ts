import type { DbError } from "../../../error/db-error.ts";
import type { Finish } from "../../../run/query/run-query.ts";
import type { Fragment } from "../../../sql/fragment.ts";
import { sql } from "../../../sql/tag.ts";
import { rangeClause } from "../../builder/clauses.ts";
import type { StoreCall } from "../store-call.ts";
import type { Part } from "./part.ts";
import { type CombinedRead, combine, NO_ANSWERS, type Read } from "./read.ts";
import { runRead } from "./run-read.ts";

/** A read as a store's call. Its one statement is built only if it is asked for. */
export class ReadCall<T> implements StoreCall<T> {
  readonly runAlone: StoreCall<T>["runAlone"];
  readonly #read: Read<T | undefined>;
  #combined: CombinedRead<T | undefined> | undefined;

  constructor(read: Read<T | undefined>) {
    const hasSeveral = read.plan.relations.length > 0 || read.extra;
    this.runAlone = hasSeveral ? (signal) => runRead(read, signal) : undefined;
    this.#read = read;
  }

  get #statement(): CombinedRead<T | undefined> {
    this.#combined ??= combine(this.#read);
    return this.#combined;
  }

  get queries(): Fragment[] {
    const { query } = this.#statement;
    return query ? [query] : [];
  }

  get read(): Finish<unknown> {
    return this.#statement.finish;
  }

  finish(answers: readonly unknown[]): T | undefined {
    return answers.length ? (answers[0] as T) : this.#read.finish(NO_ANSWERS);
  }
}

/** A read whose rows `expectRows` can count. With `missing`, it must find one. */
export class CountedReadCall<T> extends ReadCall<T> {
  readonly missing: (() => DbError) | undefined;
  readonly #rows: Fragment;
  readonly #limit: number | undefined;

  constructor(read: Read<T | undefined>, missing?: () => DbError) {
    super(read);
    this.missing = missing;
    this.#rows = (read.main as Part).query;
    this.#limit = read.limit;
  }

  get counted(): Fragment {
    if (this.queries[0] === this.#rows && this.#limit === undefined) return this.#rows;
    return sql`select 1 from (${this.#rows}) as "counted"${rangeClause(this.#limit)}`;
  }
}
