import type { Context } from "./hono-types.ts";

/** A page's two neighbours, as cursors or as addresses. Each is absent at its end. */
export interface Neighbours {
  /** The page after it. */
  readonly next?: string | undefined;
  /** The page before it. */
  readonly prev?: string | undefined;
}

/**
 * Adds a page's neighbours to the response's `Link` header, and returns their addresses: this
 * request's path and query, with the cursor as `after` or `before`, where `parseList` reads it.
 */
export function linkPages(c: Context, page: Neighbours): Neighbours {
  const link = (rel: keyof Neighbours, parameter: string): string | undefined => {
    const cursor = page[rel];
    if (cursor === undefined) return undefined;
    const { pathname, searchParams } = new URL(c.req.url);
    for (const name of ["after", "before", "offset"]) searchParams.delete(name);
    searchParams.set(parameter, cursor);
    // A reference that begins with two slashes names another host.
    const address = `${pathname.replace(/^\/\//, "/.//")}?${searchParams}`;
    c.header("link", `<${address}>; rel="${rel}"`, { append: true });
    return address;
  };
  return { next: link("next", "after"), prev: link("prev", "before") };
}
