export * from "../src/connect/mod.ts";
