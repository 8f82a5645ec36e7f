// `deno doc --lint` takes another package's types for private ones, unless they have a name here.
import type * as hono from "hono";

/** @internal */
export type Context = hono.Context;

/** @internal */
export type Middleware<Env extends hono.Env> = hono.MiddlewareHandler<Env>;

/** @internal */
export type OkResponse<Body, Format extends string> = hono.TypedResponse<Body, 200, Format>;
