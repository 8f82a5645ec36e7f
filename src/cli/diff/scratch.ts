import process from "node:process";
import { connect } from "../../connect/connect.ts";
import { parseUrl } from "../../connect/parse-url.ts";
import { openScratchPglite } from "../../connect/scratch-pglite.ts";
import type { Db } from "../../run/database/session.ts";
import { execScript } from "../../run/script/exec-script.ts";
import type { DialectName } from "../../shape/column.ts";
import { UsageError } from "../command.ts";
import { withDatabase } from "../open-database.ts";

/** Where throw-away databases are made. */
export interface Scratch {
  readonly dialect: DialectName;
  /** A Postgres server; else they are in memory. */
  readonly url: string | undefined;
  /** All the SQL that is to run there. */
  readonly text: string;
}

/** What reaches beyond the database in which it runs. Comments and names are matched so as to be passed over. */
const SERVER_WIDE =
  /--.*|"[^"\n]*"|\b(?:(?:create|alter|drop)\s+(?:role|user(?!\s+mapping)|group|database|tablespace|subscription)\s|alter\s+system|(?:reassign|drop)\s+owned|(?:comment\s+on|on)\s+(?:database|role|tablespace|parameter)\s+\S+\s+(?:is|to|from)\b|(?:grant|revoke)\s+(?:(?!\bon\b)[^;'])+?\s(?:to|from)\s)/gi;

function checkServer({ url = "", text }: Scratch): void {
  if (parseUrl(url).kind !== "postgres") {
    throw new UsageError("--url names a Postgres server to work on. SQLite needs none");
  }
  const isStatement = ({ 0: found, index }: RegExpExecArray): boolean =>
    !/^(--|")/.test(found) &&
    (!/^(grant|revoke)/i.test(found) || !/default\s+privileges[^;]*$/i.test(text.slice(0, index)));
  const found = [...text.matchAll(SERVER_WIDE)].find(isStatement)?.[0].trim();
  if (!found) return;
  const problem = `The SQL has "${found}", which would change the server of --url itself`;
  throw new Error(`${problem}: leave --url out, or take that statement out`);
}

/** For each database that is on a server now, what drops it. */
const drops = new Set<() => Promise<void>>();

async function dropAndExit(): Promise<void> {
  await Promise.allSettled(Array.from(drops, (drop) => drop()));
  process.exit(130);
}

/** The database that the URL names is only connected to, to make another beside it. */
async function onServer<T>(url: string, fn: (db: Db) => Promise<T>): Promise<T> {
  const name = `rowkit_diff_${crypto.randomUUID().replaceAll("-", "")}`;
  // A database may be named in the query too, and some drivers prefer that.
  const [, server, query = ""] = /^(\w+:\/\/[^/?]*)[^?]*(?:\?(.*))?$/s.exec(url) ?? [];
  const settings = query.split("&").filter((pair) => pair && !/^(dbname|database|db)=/i.test(pair));
  const options = { poolSize: 1, prepare: false };
  const admin = await connect(url, options);
  const run = (text: string) => execScript(admin, text, { transaction: false });
  try {
    await run(`create database ${name} template template0`).catch((cause) => {
      const problem = "--url needs a server on which its role may create a database";
      throw new Error(`${problem}: ${cause.message.replace(/^Line 1: /, "")}`, { cause });
    });
    const drop = () => run(`drop database if exists ${name} with (force)`);
    if (!drops.size) process.once("SIGINT", dropAndExit);
    drops.add(drop);
    try {
      const db = await connect(
        `${server}/${name}${settings.length ? "?" : ""}${settings.join("&")}`,
        options,
      );
      try {
        // A pooler may send every name to one database.
        await execScript(
          db,
          `do $$ begin if current_database() <> '${name}' then raise '--url leads to another database than the one asked for: name the server itself'; end if; end $$`,
        );
        return await fn(db);
      } finally {
        await db.close();
      }
    } finally {
      await drop();
      drops.delete(drop);
    }
  } finally {
    await admin.close();
  }
}

/** Runs `fn` on a new, empty database, and then throws that away. */
export async function withScratch<T>(scratch: Scratch, fn: (db: Db) => Promise<T>): Promise<T> {
  const { dialect, url, text } = scratch;
  if (url) {
    checkServer(scratch);
    return onServer(url, fn);
  }
  if (dialect === "sqlite") return withDatabase({ url: ":memory:" }, "create", fn);
  const created = text.matchAll(/\bcreate\s+extension\s+(?:if\s+not\s+exists\s+)?"?([\w-]+)/gi);
  const db = await openScratchPglite(Array.from(created, ([, name = ""]) => name.toLowerCase()));
  try {
    return await fn(db);
  } finally {
    await db.close();
  }
}
