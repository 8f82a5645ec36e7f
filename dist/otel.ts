export * from "../src/otel/mod.ts";
