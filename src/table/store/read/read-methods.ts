import { checkOptions, FLAG, type OptionRules } from "../../../arguments/check-options.ts";
import { DbError } from "../../../error/db-error.ts";
import { RUN_OPTIONS as RUN } from "../../../run/database/options.ts";
import { CHECKED_LATER, LIST, RECORD, wholeNumber } from "../../define/option-rules.ts";
import { readNumberedPage } from "../../page/numbered-page.ts";
import { type Listing, PAGE_SIZE, readPage, walk } from "../../page/page.ts";
import { loadOnto } from "../../relation/load.ts";
import { StoreBase } from "../store-base.ts";
import { onlyRow } from "../store-call.ts";
import type { AnyRow } from "./projection.ts";
import { mapRead } from "./read.ts";
import { CountedReadCall, ReadCall } from "./read-call.ts";
import { countQuery, existsQuery, findRows, getRow } from "./reads.ts";

const FILTER: OptionRules = { ...RUN, withDeleted: FLAG, where: CHECKED_LATER };
const GET: OptionRules = { ...RUN, withDeleted: FLAG, select: LIST, omit: LIST, with: RECORD };
const ORDERED: OptionRules = { ...FILTER, ...GET, orderBy: LIST };
const ONE: OptionRules = {
  ...ORDERED,
  offset: CHECKED_LATER,
  after: CHECKED_LATER,
  before: CHECKED_LATER,
  page: CHECKED_LATER,
};
const FIND: OptionRules = { ...ONE, limit: CHECKED_LATER };
const ITERATE: OptionRules = { ...FIND, batchSize: CHECKED_LATER };

/** Options with no page number, which may have come from a client, through `parseList`. */
function unnumbered(options: Listing & { readonly page?: unknown }): Listing {
  if (options.page === undefined) return options;
  throw new DbError(
    "invalid_input",
    "page: these rows have no numbered pages: use offset or after",
  );
}

/** The code behind `StoreReads`. */
export class ReadMethods extends StoreBase {
  get(key: unknown, options?: object): Promise<AnyRow> {
    return this.call(options, GET, (scoped, it) => getRow(scoped, scoped.key(key, "get"), it));
  }

  find(options?: object): Promise<AnyRow[]> {
    return this.call(
      options,
      FIND,
      (scoped, it) => new CountedReadCall(findRows(scoped, unnumbered(it))),
    );
  }

  findOne(options?: object): Promise<AnyRow | undefined> {
    return this.call(
      options,
      ONE,
      (scoped, it) =>
        new CountedReadCall(
          mapRead(findRows(scoped, { ...unnumbered(it), limit: 1 }), (rows) => rows[0]),
        ),
    );
  }

  count(options?: object): Promise<number> {
    return this.call(options, FILTER, (scoped, it) => ({
      queries: [countQuery(scoped, it)],
      finish: onlyRow<number>,
    }));
  }

  exists(options?: object): Promise<boolean> {
    return this.call(options, FILTER, (scoped, it) => ({
      queries: [existsQuery(scoped, it)],
      finish: onlyRow<boolean>,
    }));
  }

  page(options?: object): Promise<unknown> {
    return this.call(options, FIND, (scoped, it: Listing) => {
      const listing = unnumbered(it);
      return new ReadCall(
        readPage(scoped, listing, wholeNumber(it.limit ?? PAGE_SIZE, "limit", 1), true),
      );
    });
  }

  numberedPage(options?: object): Promise<unknown> {
    return this.call(options, FIND, (scoped, it) => new ReadCall(readNumberedPage(scoped, it)));
  }

  async *iterate(options: Listing & { readonly batchSize?: number } = {}): AsyncGenerator<AnyRow> {
    checkOptions(options, ITERATE);
    yield* walk(
      this.unbatched("iterate"),
      unnumbered(options),
      wholeNumber(options.batchSize ?? 1000, "batchSize", 1),
    );
  }

  load(rows: unknown, relations: object, options?: object): Promise<unknown> {
    return this.call(options, RUN, (scoped) => {
      checkOptions({ relations: relations ?? null }, { relations: RECORD });
      return new ReadCall(loadOnto(scoped, rows, relations));
    });
  }
}
