interface Host {
  readonly process?: { getBuiltinModule?(name: string): unknown };
}

/** One of the runtime's own modules, if it has it. A static import would break edge bundles. */
export const builtinModule = (name: string): unknown =>
  (globalThis as Host).process?.getBuiltinModule?.(name);
