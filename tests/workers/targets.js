// The targets inside workerd. `open` is given by the worker, which has the bindings.

const lacks = {
  cancel: "workerd can't stop a statement",
  pool: "it has one connection",
  cursor: "workerd has no way to close a cursor, so scanIter buffers",
  largeValues: "a value is at most 2 MB",
  temporal: "workerd has no Temporal",
  int64: "workerd hands every integer over as a double",
};

const skips = {
  "a SQLite dump loads children first, and leaves foreign keys on":
    "workerd can't turn foreign keys off",
};

export const d1 = {
  name: "D1",
  dialect: "sqlite",
  lacks: {
    ...lacks,
    transactions: "it has no interactive transactions",
    queue: "it has no connections",
    failedIndex: "D1 does not say which statement failed",
  },
  skips: {
    ...skips,
    "rowsAffected leaves out what a trigger changes": "D1 counts triggers and cascades too",
    "a table without rowids gives no lastInsertId": "D1 reports an earlier insert's id",
  },
};

const TIMERS = "workerd holds a transaction's timers behind any that was set outside it";

export const durableObject = {
  name: "Durable Object",
  dialect: "sqlite",
  lacks,
  skips: {
    ...skips,
    "nested transactions started together don't undo one another": TIMERS,
    "work that outlives a callback which threw writes nothing": TIMERS,
    "any tree of transactions leaves the rows that a simple model predicts": TIMERS,
    "a deferred foreign key fails the COMMIT, and leaves the connection clean":
      "workerd resets the object when a COMMIT fails",
    "when SQLite ends the transaction itself, nothing later commits":
      "workerd resets the object when SQLite ends its transaction",
  },
};
