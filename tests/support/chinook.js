import { readFileSync } from "node:fs";
import process from "node:process";
import { noPermissions } from "./runtime.js";

// The Chinook sample database, by Luis Rocha, is not part of the project.
const folder = !noPermissions && process.env.CHINOOK_DIR;

/** Why the tests on Chinook can't run, or false if they can. */
export const noChinook =
  noPermissions || (!folder && "set CHINOOK_DIR to a folder with sqlite.sql and postgres.sql");

/** The script that loads Chinook into a dialect's engine. */
export const chinookScript = (dialect) => readFileSync(`${folder}/${dialect}.sql`, "utf8");
