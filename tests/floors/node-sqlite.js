// Stands for `node:sqlite` in the bundles: a runtime without it would refuse them whole.
import process from "node:process";

export const DatabaseSync = process.getBuiltinModule?.("node:sqlite")?.DatabaseSync;
