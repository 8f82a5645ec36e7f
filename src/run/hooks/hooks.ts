import type { DialectName, Param } from "../../shape/column.ts";
import type { Statement } from "../../sql/compile/compile.ts";

/** Work that is starting. Printing or serialising it shows no value. */
export interface HookStart {
  /** What kind of work it is. A savepoint is a `transaction` too. */
  readonly operation: "query" | "batch" | "script" | "transaction";
  /** Which kind of SQL the database speaks. */
  readonly dialect: DialectName;
  /** The SQL, with placeholders; for a transaction, the statement that opens it. */
  readonly text: string;
  /** The start of the transaction or savepoint that this work is inside. */
  readonly transaction: HookStart | undefined;
  /** The bound values, for a hook that asks for them. */
  values(): Param[];
}

/** How the work ended. */
export interface HookEnd {
  /** Milliseconds, waiting and decoding included. */
  readonly duration: number;
  /** Rows returned, or else rows changed. None for a transaction, or after an error. */
  readonly rowCount: number | undefined;
  /** What the caller is given: a `DbError`, or whatever a transaction's callback threw. */
  readonly error: unknown;
}

/**
 * Called when work starts; a function that it returns is called when the work ends. If either
 * throws, that goes to `console.error` and changes nothing else.
 */
// biome-ignore lint/suspicious/noConfusingVoidType: a hook need not return anything
export type Hook = (start: HookStart) => void | ((end: HookEnd) => void);

/** Work that hooks have been told of. */
export interface Observed {
  readonly start: HookStart;
  /** Only the first call counts. */
  end(rowCount: number | undefined, error?: unknown): void;
}

/** Reports a failure of the user's code that must not change an outcome. */
export function report(error: unknown): void {
  console.error("rowkit: a hook or an afterCommit function threw:", error);
}

function safely<T>(hook: (event: T) => unknown, event: T): unknown {
  try {
    const returned = hook(event);
    return returned instanceof Promise ? returned.catch(report) : returned;
  } catch (error) {
    return report(error);
  }
}

/** Tells the hooks that work starts. */
export function observe(
  hooks: readonly Hook[],
  about: Omit<HookStart, "text" | "values">,
  statements: readonly Pick<Statement, "text" | "args">[],
): Observed {
  const start: HookStart = Object.defineProperty(
    { ...about, text: statements.map(({ text }) => text).join(";\n") } as HookStart,
    "values",
    { value: () => statements.flatMap(({ args }) => args) },
  );
  const enders = hooks.map((hook) => safely(hook, start));
  const startedAt = performance.now();
  return {
    start,
    end(rowCount, error) {
      const end: HookEnd = { duration: performance.now() - startedAt, rowCount, error };
      for (const ender of enders.splice(0)) {
        if (typeof ender === "function") safely(ender as (end: HookEnd) => void, end);
      }
    },
  };
}
