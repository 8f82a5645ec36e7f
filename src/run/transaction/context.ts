import { builtinModule } from "../../primitives/builtin-module.ts";

/** A transaction's callback that the running code is inside, and the one around that. */
export interface Frame<Tx> {
  readonly tx: Tx;
  readonly outer: Frame<Tx> | undefined;
}

interface Storage {
  getStore(): Frame<never> | undefined;
  run<T>(frame: Frame<unknown> | undefined, fn: () => T): T;
}

type AsyncHooks = { AsyncLocalStorage: new () => Storage } | undefined;

let storage: Storage | false | undefined;

/** `AsyncLocalStorage`, or false where there is none. */
export function contextStorage(): Storage | false {
  if (storage === undefined) {
    const hooks = builtinModule("node:async_hooks") as AsyncHooks;
    storage = hooks ? new hooks.AsyncLocalStorage() : false;
  }
  return storage;
}

/** The innermost transaction callback that the running code is inside. */
export function currentFrame<Tx>(): Frame<Tx> | undefined {
  return storage ? storage.getStore() : undefined;
}

/** Runs a transaction's callback, so that all it starts can tell that it is inside. */
export function inside<Tx, T>(tx: Tx, fn: (tx: Tx) => T): T {
  const context = contextStorage();
  return context ? context.run({ tx, outer: context.getStore() }, () => fn(tx)) : fn(tx);
}

/**
 * Runs `fn` apart from the surrounding transactions: in it, the database is neither refused nor
 * joined to them. Its statements need a connection of their own, so on SQLite a write waits for
 * the transaction to end: start it without awaiting it, or use `afterCommit`.
 */
export function outside<T>(fn: () => T): T {
  return storage ? storage.run(undefined, fn) : fn();
}
