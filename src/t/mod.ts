/**
 * The same `t` as in `rowkit`, for `import * as t from "rowkit/t"`. esbuild then leaves out the
 * column types that are not used, which it can't do for a namespace that is exported again.
 *
 * @module
 */

export * from "../shape/t.ts";
