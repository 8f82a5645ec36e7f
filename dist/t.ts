export * from "../src/t/mod.ts";
