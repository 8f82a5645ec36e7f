import { DbError } from "../error/db-error.ts";

/** What to `.catch` the import of a parser with: it throws `misuse`, naming the package. */
export function parserNotLoaded(name: string): (driverError: Error) => never {
  return (driverError) => {
    const install = `npm install -D ${name} (or bun add -d ${name}, deno add --dev npm:${name})`;
    const message = `Checking SQL needs the package ${name}, which did not load: ${install}`;
    throw new DbError("misuse", message, { driverError });
  };
}
