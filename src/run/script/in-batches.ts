import { DbError, misuse } from "../../error/db-error.ts";
import { atLine, boundaryOf, type ScriptStatement } from "../../sql/script/statement.ts";
import type { Database } from "../database/database.ts";
import { InteractiveDatabase } from "../database/interactive-database.ts";
import { locateIn } from "./locate.ts";
import { foreignKeysSetBy } from "./pragmas.ts";
import { confine, saveSettings } from "./settings.ts";

/** The error for a script that ends inside a transaction. */
export const leftOpen = (): DbError =>
  misuse("The script leaves a transaction open, so that was rolled back: end it with commit");

/** What goes in one request. */
interface Part {
  readonly statements: ScriptStatement[];
  readonly foreignKeys: boolean;
  readonly isAtomic: boolean;
}

const NO_TRANSACTION = /^(vacuum|(create|drop|reindex|alter)\b[^(]*\bconcurrently)\b/i;

/** Over HTTP no setting outlives its request, so each request repeats those made before it. */
function repeatSettings(parts: readonly Part[]): Part[] {
  const settings: ScriptStatement[] = [];
  return parts.map((part) => {
    const [first] = part.statements;
    if (first && !part.isAtomic && NO_TRANSACTION.test(first.text)) {
      if (!settings.some(({ text }) => /search_path|schema|role/i.test(text))) return part;
      const message = "This driver can't keep a search path or a role for this statement";
      throw atLine(new DbError("unsupported", `${message}: use a pool`), first.line);
    }
    const confined = part.statements.map(confine);
    const statements = [...settings, ...confined];
    settings.push(...confined.filter((own, i) => own.text !== part.statements[i]?.text));
    return { ...part, statements, isAtomic: part.isAtomic || statements.length > 1 };
  });
}

/** For a driver with no connection to lend: each `begin` … `commit` goes as one atomic batch. */
export async function inBatches(
  db: Database,
  statements: readonly ScriptStatement[],
  signal?: AbortSignal,
): Promise<void> {
  const parts: Part[] = [];
  let open: ScriptStatement[] | undefined;
  let foreignKeys = true;
  for (const statement of statements) {
    const boundary = boundaryOf(statement);
    const sets = foreignKeysSetBy(statement);
    if (boundary === "undoes" || (boundary && (boundary === "opens") === !!open)) {
      const message = `This driver can't run "${statement.traits.verb}" at this point of a script`;
      throw atLine(new DbError("unsupported", message), statement.line);
    }
    if (boundary) open = boundary === "opens" ? [] : undefined;
    else if (open) open.push(statement);
    else if (sets !== undefined) foreignKeys = sets;
    else parts.push({ statements: [statement], foreignKeys, isAtomic: false });
    if (boundary && open) parts.push({ statements: open, foreignKeys, isAtomic: true });
  }
  if (open) parts.pop();
  const isStateless = db.dialect === "postgres" && !(db instanceof InteractiveDatabase);
  const sent = isStateless ? repeatSettings(parts) : parts;
  const lasting = isStateless ? [] : parts.flatMap((part) => part.statements);
  const restore = await saveSettings(lasting, db.config.dialect, (own) => db.send(own, undefined));
  try {
    await sendParts(db, sent, signal);
  } finally {
    await restore();
  }
  if (open) throw leftOpen();
}

async function sendParts(
  db: Database,
  parts: readonly Part[],
  signal?: AbortSignal,
): Promise<void> {
  for (const part of parts) {
    const [first] = part.statements;
    if (!first) continue;
    try {
      // Only a batch can turn foreign keys off, but a pragma or a vacuum can't be in one.
      const needsKeysOff = !part.foreignKeys && !/^(pragma|vacuum)$/.test(first.traits.verb);
      if (!part.isAtomic && !needsKeysOff) await db.send(first, signal);
      else await db.sendAll(part.statements, { signal, foreignKeys: part.foreignKeys });
    } catch (error) {
      throw locateIn(part.statements, error);
    }
  }
}
