import { DbError } from "../error/db-error.ts";

/** Imports a driver's package. Throws `misuse`, naming it, if it is not installed. */
export async function load<Module>(name: string, importIt: () => Promise<Module>): Promise<Module> {
  try {
    return await importIt();
  } catch (driverError) {
    const isMissing =
      /not find|not found|not a dependency|not resolve|no such module|not prefixed/i.test(
        String(driverError),
      );
    const message = isMissing
      ? `This URL needs the package ${name}: npm install ${name} (or bun add ${name}, deno add npm:${name})`
      : `The package ${name} failed to load: ${(driverError as Error).message}`;
    throw new DbError("misuse", message, { driverError });
  }
}
