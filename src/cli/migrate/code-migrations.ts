import { existsSync, readdirSync } from "node:fs";
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { isCodeMigration } from "../../migrate/files/list-files.ts";

/** Maven and Gradle keep Flyway's SQL under `resources`, and its classes under their language. */
const RESOURCES = /(?<=[\\/])resources(?=[\\/](?!.*[\\/]resources[\\/]))/;
const LANGUAGES = ["java", "kotlin", "scala", "groovy"];

/** The names of the migrations in a programming language that go with a folder's SQL. */
export function findCodeMigrations(folder: string): string[] {
  const path = folder.startsWith("file://") ? fileURLToPath(folder) : resolve(folder);
  const folders = new Set([path, ...LANGUAGES.map((name) => path.replace(RESOURCES, name))]);
  const names = [...folders].filter(existsSync).flatMap((each) => readdirSync(each));
  return names.filter(isCodeMigration).sort();
}
