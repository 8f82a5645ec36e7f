export * from "../src/hono/mod.ts";
