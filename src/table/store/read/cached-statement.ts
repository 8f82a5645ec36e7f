import { deferred, type Fragment, Sql, write } from "../../../sql/fragment.ts";
import { dialectNamed } from "../../../sql/render.ts";
import type { ScopedTable } from "../scoped-table.ts";
import { remembered } from "./projection.ts";

/**
 * A statement that is built once for a table, and after that only given its `values`, which are
 * encoded parameters or fragments. `build` gets a hole for each, to use any number of times, and
 * may bind nothing else. `key` must say all that the text depends on, bar the dialect.
 */
export function cachedStatement(
  { info, db, engine }: ScopedTable,
  key: string,
  values: readonly unknown[],
  build: (holes: readonly Fragment[]) => Fragment,
): Sql {
  const { strings, order, shape } = remembered(info, engine + key, () => {
    const order: number[] = [];
    const hole = (_: unknown, at: number): Sql =>
      deferred((writer) => {
        order.push(at);
        return writer.text("\0");
      });
    const built = build(values.map(hole)) as Sql;
    const text = write(built, { dialect: dialectNamed(db.dialect), dates: undefined }).toString();
    return { strings: text.split("\0"), order, shape: Sql.shape(built) };
  });
  return new Sql(
    strings,
    order.map((at) => values[at]),
    shape,
  );
}
