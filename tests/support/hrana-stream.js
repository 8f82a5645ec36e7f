import { Buffer } from "node:buffer";
import { DatabaseSync } from "node:sqlite";

/** The primary result codes, which are all that a libSQL server reports. */
const codes = {
  5: "SQLITE_BUSY",
  8: "SQLITE_READONLY",
  13: "SQLITE_FULL",
  18: "SQLITE_TOOBIG",
  19: "SQLITE_CONSTRAINT",
  20: "SQLITE_MISMATCH",
};

const readers = {
  null: () => null,
  integer: ({ value }) => BigInt(value),
  float: ({ value }) => value,
  text: ({ value }) => value,
  blob: ({ base64 }) => Buffer.from(base64, "base64"),
};

function writeValue(value) {
  if (value === null) return { type: "null" };
  if (typeof value === "bigint") return { type: "integer", value: String(value) };
  if (typeof value === "number") return { type: "float", value };
  if (typeof value === "string") return { type: "text", value };
  return { type: "blob", base64: Buffer.from(value).toString("base64") };
}

/** An error as the protocol carries it. */
export function writeError({ errcode, message, code }) {
  if (errcode === undefined) return { code, message };
  if (/syntax error|incomplete input/.test(message))
    return { code: "SQL_PARSE_ERROR", message: `SQL string could not be parsed: ${message}` };
  if (/^no such column/.test(message))
    return { code: "SQL_INPUT_ERROR", message: `SQL input error: ${message} (at offset 0)` };
  return { code: codes[errcode & 255] ?? "SQLITE_UNKNOWN", message: `SQLite error: ${message}` };
}

/** One Hrana stream: a SQLite connection of its own, which answers `execute` and `batch`. */
export function openStream(path) {
  const database = new DatabaseSync(path);
  database.exec("pragma synchronous = off");
  let expired;

  function step({ sql, args = [] }) {
    if (/^vacuum/i.test(sql)) {
      const message = `SQL string could not be parsed: unsupported statement: ${sql}`;
      throw { code: "SQL_PARSE_ERROR", message };
    }
    const statement = database.prepare(sql.replace(/^BEGIN TRANSACTION READONLY$/, "BEGIN"));
    statement.setReadBigInts(true);
    statement.setReturnArrays(true);
    const total = () => database.prepare("select total_changes() as n").get().n;
    const before = total();
    const rows = statement.all(...args.map((arg) => readers[arg.type](arg)));
    const { changed, id } = database
      .prepare("select changes() as changed, cast(last_insert_rowid() as text) as id")
      .get();
    return {
      cols: statement.columns().map(({ name, type }) => ({ name, decltype: type })),
      rows: rows.map((row) => row.map(writeValue)),
      affected_row_count: total() === before ? 0 : changed,
      last_insert_rowid: /\b(insert|replace)\b/i.test(sql) ? id : null,
    };
  }

  /** As on the real server, a writer waits its turn for the lock. */
  async function execute(statement) {
    for (const deadline = Date.now() + 5000; ; ) {
      if (expired) throw expired;
      try {
        return step(statement);
      } catch (error) {
        if (error.errcode !== 5 || Date.now() > deadline) throw error;
        await new Promise((resolve) => setTimeout(resolve, 2));
      }
    }
  }

  async function batch({ steps }) {
    const result = { step_results: steps.map(() => null), step_errors: steps.map(() => null) };
    const holds = ({ type, step, cond, conds }) => {
      if (type === "ok") return result.step_results[step] !== null;
      if (type === "error") return result.step_errors[step] !== null;
      if (type === "not") return !holds(cond);
      return type === "and" ? conds.every(holds) : conds.some(holds);
    };
    for (const [index, { condition, stmt }] of steps.entries()) {
      if (condition && !holds(condition)) continue;
      try {
        result.step_results[index] = await execute(stmt);
      } catch (error) {
        result.step_errors[index] = writeError(error);
      }
    }
    return result;
  }

  return {
    async answer({ type, stmt, batch: steps }) {
      if (type === "execute") return { type, result: await execute(stmt) };
      if (type === "batch") return { type, result: await batch(steps) };
      throw new Error(`the test server does not answer "${type}"`);
    },
    /** Rolls back what is open. Later requests fail with `why`. */
    close(why = { code: "STREAM_CLOSED", message: "The stream is closed" }) {
      if (!expired) database.close();
      expired ??= why;
    },
  };
}
