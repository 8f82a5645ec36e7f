import { DbError } from "../error/db-error.ts";
import { connectionWait, type ReservedConnection } from "../run/connection/reserved-connection.ts";
import { Semaphore } from "../run/connection/semaphore.ts";
import type { Connection, Driver, Step } from "../run/driver.ts";
import { sendControl } from "../run/transaction/control.ts";

/**
 * A driver whose whole database is the open transaction on `reserved`. Each of its transactions is a
 * savepoint there, and so is each single statement, whose failure then aborts nothing.
 */
export function savepointDriver(reserved: ReservedConnection): Driver {
  const { connection, config } = reserved;
  const semaphore = new Semaphore(1);

  async function reserve(): Promise<Required<Pick<Connection, "run" | "control" | "release">>> {
    await semaphore.acquire(() => connectionWait(config, undefined));
    let isOpen = false;
    let latest: Promise<unknown> = Promise.resolve();
    // Once the transaction is gone, a statement would be committed for good.
    const call = <T>(fn: () => T | Promise<T>): Promise<T> => {
      const answer = latest.then(() => {
        if (connection.inTransaction?.() !== false) return fn();
        throw new DbError("connection", "The engine has ended withRollback's transaction");
      });
      latest = answer.catch(() => {});
      return answer;
    };
    const control = ({ action, depth, readOnly }: Omit<Step, "statements">): Promise<void> =>
      call(async () => {
        await sendControl(reserved, action, { depth: depth + 1, readOnly, isolation: undefined });
        if (!depth) isOpen = action === "begin";
      });
    const undo = (): unknown =>
      isOpen && control({ action: "rollback", depth: 0, readOnly: false });
    const release = (): void => semaphore.release();
    return {
      run: (statement, signal) => call(() => connection.run(statement, signal)),
      control,
      release: () => void latest.then(undo).then(release, release),
    };
  }

  return {
    dialect: config.driver.dialect,
    limits: { ...config.driver.limits, connections: 1 },
    reserve,
    async run(statement, signal) {
      const own = await reserve();
      const step = { depth: 0, readOnly: false, statements: [] };
      try {
        await own.control({ ...step, action: "begin" });
        const result = await own.run(statement, signal);
        await own.control({ ...step, action: "commit" });
        return result;
      } finally {
        own.release(false);
      }
    },
    // It resolves once the last savepoint has been undone.
    close: async () => (await reserve()).release(false),
  };
}
