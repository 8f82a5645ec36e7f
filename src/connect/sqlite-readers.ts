import type { Connection, Driver } from "../run/driver.ts";

/** How many idle readers stay open. */
const KEPT = 4;

/** A pool of connections that only read. It opens one whenever none is idle, so none is waited for. */
export function readerPool(open: () => Driver, { limits }: Driver): Driver {
  const idle: Driver[] = [];
  const reserve = (): Connection => {
    const reader = idle.pop() ?? open();
    const connection = reader.reserve?.() as Required<Connection>;
    return {
      run: (statement) => connection.run(statement),
      cursor: (statement) => connection.cursor(statement),
      inTransaction: () => connection.inTransaction(),
      release: (broken) => (broken || idle.length >= KEPT ? reader.close() : idle.push(reader)),
    };
  };
  return {
    dialect: "sqlite",
    limits,
    reserve,
    run(statement) {
      const connection = reserve();
      try {
        return connection.run(statement);
      } finally {
        connection.release(false);
      }
    },
    close() {
      for (const reader of idle.splice(0)) reader.close();
    },
  };
}
