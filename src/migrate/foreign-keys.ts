export * from "../run/script/foreign-keys.ts";
