import { describe } from "../arguments/describe.ts";
import { misuse } from "../error/db-error.ts";
import type { SqliteFile } from "./open-sqlite.ts";

/** What a URL points at. */
export type Destination =
  | { readonly kind: "sqlite"; readonly file: SqliteFile }
  | { readonly kind: "pglite"; readonly folder: string | undefined }
  | { readonly kind: "libsql" | "postgres"; readonly url: string };

const FORMS =
  ":memory:, a path, file:, sqlite:, libsql:, http(s):, ws(s):, postgres(ql): or pglite:";

// No message here repeats the URL: it may hold a password.

function sqliteFile(url: string): SqliteFile {
  const [, host, path = "", query] = /^file:(?:\/\/([^/?]*))?([^?]*)(?:\?(.*))?$/is.exec(url) ?? [];
  if (host && host !== "localhost") {
    throw misuse("A file: URL has no host: write file:app.db, or file:///folder/app.db");
  }
  if (!path) throw misuse("The file: URL has no path");
  const pairs = query ? query.split("&") : [];
  // There is one connection that writes, as Prisma's `connection_limit=1` asks.
  const refused = pairs.find((pair) => !/^(mode=(ro|rwc)|connection_limit=1)$/.test(pair));
  if (refused !== undefined) {
    const key = /^\w+(?==)/.exec(refused)?.[0] ?? "query";
    throw misuse(
      `connect can't honour the URL's ${key}. A file: URL takes only ?mode=ro: give other settings in the pragmas option`,
    );
  }
  try {
    // On Windows, file:///C:/app.db is C:/app.db.
    return {
      path: decodeURIComponent(path).replace(/^\/(?=[a-z]:\/)/i, ""),
      readOnly: pairs.includes("mode=ro"),
    };
  } catch {
    throw misuse("The file: URL has a stray %: write it as %25, or give a plain path");
  }
}

function pgliteFolder(url: string): string | undefined {
  const folder = url.replace(/^pglite:(\/\/)?/i, "");
  if (/[?@]/.test(folder.split("/")[0] as string) || folder.includes("?")) {
    throw misuse("A pglite: URL is a folder and no more: write pglite: or pglite:./data");
  }
  return folder && folder !== ":memory:" ? folder : undefined;
}

function checkServer(url: string, needsHost: boolean): string {
  // Postgres takes a list of hosts, or a user with none, which is not a URL's business.
  const oneHost = url.replace(/,[^/@?]*(?=[/?]|$)/, "");
  const noHost = /^(\w+:\/\/(?:[^/?]*@)?)(?=(:\d+)?([/?]|$))/;
  const parsed = URL.parse(needsHost ? oneHost : oneHost.replace(noHost, "$1localhost"));
  if (parsed && /^\w+:\/\//.test(url) && (parsed.hostname || !needsHost) && !parsed.hash)
    return url;
  throw misuse(
    "The URL is malformed. It needs scheme://host, and a password's / ? # or @ must be percent-encoded",
  );
}

/** A variable that no shell or template has filled in. */
const VARIABLE = /\$[{(]|\{\{|^\$\w|%[A-Z_]{3,}\w*%|^<.*>$|^env\(|^[A-Z\d_]*_UR[LI]$/;

/** A server's address with no scheme before it. */
const HOST =
  /^([^/\\]*@[\w.-]+|localhost|\d+(\.\d+){3}|\w[\w.-]*\.(io|com|net|org|dev|tech|co|cloud|app|internal|local))(:\d+)?([/?]|$)/i;

/** Throws `misuse` for a path that is surely a slip, and would silently make a new database. */
function checkPath(path: string): void {
  const advice = "For a file of that name, begin it with ./";
  if (/^\.\.?[/\\][^$]*$/.test(path)) return;
  if (VARIABLE.test(path))
    throw misuse(`The URL holds a variable that was not expanded. ${advice}`);
  if (HOST.test(path) && !/^[^/]*\.(db|sqlite3?)$/i.test(path)) {
    throw misuse(
      `The URL looks like a host with no scheme, such as libsql:// or postgres://. ${advice}`,
    );
  }
}

/** Reads a database URL. Throws `misuse` for one that is not understood. */
export function parseUrl(given: string | URL): Destination {
  const url = given instanceof URL ? given.href : given;
  if (typeof url !== "string" || !url.trim()) {
    throw misuse(
      `connect takes ${FORMS}, and was given ${url === "" ? "empty text" : describe(url)}`,
    );
  }
  // Such a URL would pass for a path, and silently make a file.
  if (/^[\s"']|[\s"']$|\0|^\w+=|^\w*\/\/.*@/.test(url)) {
    throw misuse(`The URL has stray spaces or quotes, or no scheme. It must be ${FORMS}`);
  }
  if (/^(undefined|null|\[object \w+\]|:(?!memory:$).*|[\d.]+:\d+(\/.*)?)$/.test(url)) {
    const advice = "is a variable unset, or the scheme missing? For a file of that name, use file:";
    throw misuse(`The URL is none of ${FORMS} (${advice})`);
  }
  const scheme = /^([a-z][a-z\d+.-]+):/i.exec(url)?.[1]?.toLowerCase();
  if (!scheme) {
    if (url.includes("://")) throw misuse(`The URL's scheme is malformed. It must be ${FORMS}`);
    checkPath(url);
    return { kind: "sqlite", file: { path: url, readOnly: false } };
  }
  if (/^(file|sqlite3?|pglite)$/.test(scheme) && /\$[{(]|\{\{|:\$\w/.test(url)) {
    throw misuse("The URL holds a variable that was not expanded");
  }
  if (scheme === "file") return { kind: "sqlite", file: sqliteFile(url) };
  if (/^sqlite3?$/.test(scheme)) {
    // Here two slashes are followed by the path, and by no host.
    const file = url.replace(/^\w+:(\/\/)?\/?(?=:memory:)|^\w+:(\/\/)?/, "").replace(/^\/+/, "/");
    return { kind: "sqlite", file: sqliteFile(`file:${file}`) };
  }
  if (scheme === "pglite") return { kind: "pglite", folder: pgliteFolder(url) };
  if (/^(libsql|https?|wss?)$/.test(scheme)) return { kind: "libsql", url: checkServer(url, true) };
  if (/^postgres(ql)?$/.test(scheme)) return { kind: "postgres", url: checkServer(url, false) };
  throw misuse(`connect has no driver for ${scheme}: URLs. It takes ${FORMS}`);
}
