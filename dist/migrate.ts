export * from "../src/migrate/mod.ts";
