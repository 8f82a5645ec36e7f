export * from "../src/table/mod.ts";
