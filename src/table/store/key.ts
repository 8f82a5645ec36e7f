import type { Flat } from "../define/write-types.ts";

/**
 * A key: its one field's value, or an object of its fields, where the scope's are optional.
 * @internal
 */
export type Key<Row, Names, Scoped = never, Each = Names> = Each extends keyof Row
  ? [Names] extends [Each]
    ? Row[Each]
    : Flat<
        Pick<Row, Exclude<Names, Scoped> & keyof Row> &
          Partial<Pick<Row, Names & Scoped & keyof Row>>
      >
  : never;
