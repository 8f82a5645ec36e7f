export * from "../src/request/mod.ts";
