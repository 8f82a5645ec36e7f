import { checkOptions, FLAG, type OptionRules } from "../../../arguments/check-options.ts";
import { DbError } from "../../../error/db-error.ts";
import { RUN_OPTIONS as RUN } from "../../../run/database/options.ts";
import { CHECKED_LATER, LIST, RECORD, wholeNumber } from "../../define/option-rules.ts";
import { type Listing, PAGE_SIZE, readPage, walk } from "../../page/page.ts";
import { loadOnto } from "../../relation/load-relations.ts";
import { StoreBase } from "../store-base.ts";
import type { AnyRow } from "./projection.ts";
import { planRead } from "./read-plan.ts";
import { anyMatching, countMatching, findRows, getRow, readNumberedPage } from "./reads.ts";

const FILTER: OptionRules = { ...RUN, withDeleted: FLAG, where: CHECKED_LATER };
const GET: OptionRules = { ...RUN, withDeleted: FLAG, select: LIST, with: RECORD };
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
    return this.call(options, FIND, (scoped, it) => findRows(scoped, unnumbered(it)));
  }

  findOne(options?: object): Promise<AnyRow | undefined> {
    return this.call(
      options,
      ONE,
      async (scoped, it) => (await findRows(scoped, { ...unnumbered(it), limit: 1 }))[0],
    );
  }

  count(options?: object): Promise<number> {
    return this.call(options, FILTER, countMatching);
  }

  exists(options?: object): Promise<boolean> {
    return this.call(options, FILTER, anyMatching);
  }

  page(options?: object): Promise<unknown> {
    return this.call(options, FIND, (scoped, it) =>
      readPage(
        scoped,
        unnumbered(it),
        wholeNumber((it as Listing).limit ?? PAGE_SIZE, "limit", 1),
        true,
      ),
    );
  }

  numberedPage(options?: object): Promise<unknown> {
    return this.call(options, FIND, readNumberedPage);
  }

  async *iterate(options: Listing & { readonly batchSize?: number } = {}): AsyncGenerator<AnyRow> {
    checkOptions(options, ITERATE);
    yield* walk(
      this.scoped,
      unnumbered(options),
      wholeNumber(options.batchSize ?? 1000, "batchSize", 1),
    );
  }

  load(rows: readonly AnyRow[], relations: object, options?: object): Promise<AnyRow[]> {
    return this.call(options, RUN, (scoped, { signal }: Listing) => {
      checkOptions({ relations: relations ?? null }, { relations: RECORD });
      return loadOnto(planRead(scoped, { with: relations }), rows, signal);
    });
  }
}
