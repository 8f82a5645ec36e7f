import type { LibsqlResult, LibsqlStatement, Send } from "./results.ts";

/** The calls of `@libsql/client` that the drivers make. */
export interface Client {
  execute(statement: LibsqlStatement | string): Promise<LibsqlResult>;
  executeMultiple(text: string): Promise<void>;
  batch(statements: LibsqlStatement[], mode: "write" | "deferred"): Promise<LibsqlResult[]>;
  migrate: Send;
  transaction(mode: "write" | "read" | "deferred"): Promise<LentTransaction>;
  /** The oldest clients have none. */
  reconnect?(): unknown;
  close(): void;
}

/** An open transaction. */
export interface LibsqlTransaction {
  readonly closed: boolean;
  batch: Send;
  commit(): Promise<void>;
  rollback(): Promise<void>;
  close(): void;
}

interface LentTransaction extends LibsqlTransaction {
  executeMultiple(text: string): Promise<void>;
}
