import { BoundedCache } from "../../primitives/bounded-cache.ts";
import type { Statement } from "../../sql/compile/compile.ts";
import type { Connection } from "../driver.ts";

// A statement's text doesn't show the tables behind a view, a trigger or a cascade. The program
// that SQLite compiles for it does: it opens each table and index by its root page.

/** The tables and indexes that a statement opens, each as its database's number and root page. */
interface Footprint {
  readonly reads: ReadonlySet<string>;
  readonly writes: ReadonlySet<string>;
}

/** Virtual tables that hold nothing: they give rows of their arguments. */
const TABLE_FUNCTION = "select 1 from json_each(1), json_tree(1)";

function programOf(connection: Connection, statement: Statement): unknown[][] | undefined {
  const traits = { ...statement.traits, effect: "read" as const, onlyInserts: false };
  const text = `explain ${statement.text}`;
  try {
    const answer = connection.run({ text, args: statement.args, traits, once: true });
    if (!(answer instanceof Promise)) return answer.rows.map((row) => Array.from(row));
    answer.catch(() => {});
  } catch {
    // The statement itself is about to fail in the same way.
  }
  return undefined;
}

/** Nothing if it can't be known: a virtual table reaches its own tables out of sight. */
function footprintOf(connection: Connection, statement: Statement): Footprint | undefined {
  const program = programOf(connection, statement);
  if (!program) return undefined;
  const reads = new Set<string>();
  const writes = new Set<string>();
  for (const [, opcode, p1, p2, p3, p4] of program) {
    if (opcode === "OpenRead" || opcode === "ReopenIdx") reads.add(`${p3}.${p2}`);
    else if (opcode === "OpenWrite") writes.add(`${p3}.${p2}`);
    else if (opcode === "Clear") writes.add(`${p2}.${p1}`);
    else if (opcode === "VUpdate") return undefined;
    else if (opcode === "VOpen" && statement.traits.effect === "read") {
      const harmless = programOf(connection, { ...statement, text: TABLE_FUNCTION, args: [] });
      if (!harmless?.some((step) => step[1] === "VOpen" && step[5] === p4)) return undefined;
    }
  }
  return { reads, writes };
}

/** Makes the test of whether a statement may change what a SQLite query has yet to read. */
export function changeDetector(
  connection: Connection,
  query: Statement,
): (change: Statement) => boolean {
  const harmless = new BoundedCache<true>(500);
  let reads: Footprint["reads"] | undefined;
  return (change) => {
    if (change.traits.effect !== "write") return true;
    if (harmless.get(change.text)) return false;
    reads ??= footprintOf(connection, query)?.reads;
    const writes = footprintOf(connection, change)?.writes;
    if (!reads || !writes || [...writes].some((page) => reads?.has(page))) return true;
    harmless.keep(change.text, true);
    return false;
  };
}
