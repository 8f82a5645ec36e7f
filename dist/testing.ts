export * from "../src/testing/mod.ts";
