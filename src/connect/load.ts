import { DbError } from "../error/db-error.ts";

/**
 * What to `.catch` the import of a driver's package with: it throws `misuse`, naming the package.
 * A bundler passes over a missing package only where the `.catch` follows its `import()` directly.
 */
export function notLoaded(name: string): (driverError: Error) => never {
  return (driverError) => {
    const isMissing =
      /not find|not found|not a dependency|not resolve|no such module|not prefixed/i.test(
        String(driverError),
      );
    const message = isMissing
      ? `This URL needs the package ${name}: npm install ${name} (or bun add ${name}, deno add npm:${name})`
      : `The package ${name} failed to load: ${driverError.message}`;
    throw new DbError("misuse", message, { driverError });
  };
}

/**
 * Imports one of the runtime's own modules. Its name is computed and its type stated, so that no
 * bundler, other runtime or type checker has to resolve it.
 */
export const builtin = <Module>(name: string): Promise<Module> => import(name);
